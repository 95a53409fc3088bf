standoff simulate mine.toml --out run
standoff simulate mine.toml --avoid --out avoided
standoff campaign mine.toml --runs 4 --faults --avoid --out campaign
standoff monitor run/nav.csv --config mine.toml --out reports.csv
standoff replay run --on qemu
