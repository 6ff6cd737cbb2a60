# The record of a run.


rule manifest:
    """Record the checksums, config, software, hardware and run times, for `didperm verify`."""
    input:
        all_results,
    output:
        "results/manifest.yaml",
    log:
        "results/logs/manifest.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(300),
        runtime=minutes(1),
    params:
        run=lambda w: flags(inputs=raw_files(), config=CONFIG, seed=PLAN.seed),
        code=code("manifest"),
    shell:
        "didperm step manifest {params.run:q} --output {output:q} >{log:q} 2>&1"
