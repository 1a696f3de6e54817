# WIRED+'s weights: simulate shards of examples, then train on them.

from harness.training_shards import training_shards
from training.recipe import SMALL, trials

SCALING_SHARDS = max(recipe.shards for _, recipe in trials(SMALL))


rule examples:
    output:
        "work/examples/{seed}-{series}-{digest}/{shard}.npz",
    log:
        "logs/examples-{seed}-{series}-{digest}-{shard}.log",
    threads: 1
    resources:
        mem_mb=1500,
        runtime=15,
    shell:
        "{JOB} examples - {wildcards.seed} {wildcards.shard} {output} 2>&1 | tee {log}"


# The weights are no declared output, because Snakemake deletes a failed job's.
rule train:
    input:
        lambda _: training_shards(plan.settings["seed"]),
    log:
        "logs/train.log",
    threads: 2
    resources:
        mem_mb=12000,
        runtime=120,
    shell:
        "{JOB} train - {plan.settings[seed]} {input} 2>&1 | tee {log}"


rule scaling:
    input:
        lambda _: training_shards(plan.settings["seed"])[:SCALING_SHARDS],
    log:
        "logs/scaling.log",
    threads: 2
    resources:
        mem_mb=6000,
        runtime=60,
    shell:
        "{JOB} scaling - {plan.settings[seed]} {input} 2>&1 | tee {log}"
