standoff example drift > mine.toml && standoff simulate mine.toml --out out/mine
standoff example pair > pair.toml && standoff assess pair.toml && standoff compare pair.toml
