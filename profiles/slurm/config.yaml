# snakemake --workflow-profile profiles/slurm --config mode=paper
executor: slurm
jobs: 100
local-cores: 1
rerun-incomplete: true
scheduler: greedy
latency-wait: 60
# A retry gets more memory and time.
retries: 1
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
