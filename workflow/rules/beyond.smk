# Experiments that go beyond the paper.


use rule simulation_rates as beyond_simulation_rates with:
    input:
        lambda w: simulated_p_values(PLAN.simulation["beyond"]["methods"]),
    output:
        rates="results/beyond/simulation/rates.csv",
        adjusted="results/beyond/simulation/adjusted.csv",
    log:
        "results/logs/beyond_simulation_rates.log",
    params:
        grid=lambda w: simulation_grid(PLAN.simulation["beyond"]["methods"]),
        code=code("simulation_rates"),


rule calibrate:
    """Find one method's size and power on one analysis's design."""
    input:
        "results/empirical/{analysis}/sample.csv",
    output:
        "results/beyond/calibration/{analysis}/{method}.json",
    log:
        "results/logs/calibrate/{analysis}/{method}.log",
    cache: True
    group:
        "calibration"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(5),
    params:
        method=lambda w: w.method,
        settings=calibration_settings,
        checksum=sample_checksum,
        code=method_code("calibrate"),
    shell:
        "didperm step calibrate {input:q} {params.method} {params.settings:q} --output {output:q}"
        " >{log:q} 2>&1"


rule calibration:
    """Gather an analysis's calibration."""
    input:
        lambda w: expand(
            rules.calibrate.output, analysis=w.analysis, method=PLAN.calibration["methods"]
        ),
    output:
        "results/beyond/calibration/{analysis}.json",
    log:
        "results/logs/calibration/{analysis}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(300),
        runtime=minutes(1),
    params:
        code=code("calibration"),
    shell:
        "didperm step calibration {input:q} --output {output:q} >{log:q} 2>&1"


rule stress:
    """Find one method's size on one lopsided or clustered design."""
    input:
        stress_sample,
    output:
        "results/beyond/stress/{design}/{method}.json",
    log:
        "results/logs/stress/{design}/{method}.log",
    cache: True
    group:
        "stress"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600),
        runtime=minutes(2),
    params:
        point=lambda w: [w.design, w.method],
        settings=stress_settings,
        checksum=sample_checksum,
        code=method_code("stress"),
    shell:
        "didperm step stress {params.point:q} {params.settings:q} --output {output:q} >{log:q} 2>&1"


rule stress_rates:
    """Gather the stress test."""
    input:
        lambda w: expand(
            rules.stress.output,
            design=buildable().stress["designs"],
            method=PLAN.stress["methods"],
        ),
    output:
        "results/beyond/stress/rates.csv",
    log:
        "results/logs/stress_rates.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(300),
        runtime=minutes(1),
    params:
        titles=lambda w: flags(
            titles={name: d["title"] for name, d in PLAN.stress["designs"].items()}
        ),
        code=code("stress_rates"),
    shell:
        "didperm step stress_rates {input:q} {params.titles:q} --output {output:q} >{log:q} 2>&1"
