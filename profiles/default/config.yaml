# Snakemake loads this by itself.
printshellcmds: true
show-failed-logs: true
# After a crash, the same command redoes the jobs that were under way.
rerun-incomplete: true
# The default scheduler solves an integer program at every turn, which takes longer than most jobs.
scheduler: greedy
