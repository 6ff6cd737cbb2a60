"""Private: the tests. Arrays in, a result out; no files, frames or plots."""
