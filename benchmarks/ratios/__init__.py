"""Each job that users wait for, timed beside a release in the same run."""
