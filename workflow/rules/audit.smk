# Compare what the paper prints with what was rebuilt.

from didperm.report.audit.paper import Paper
from didperm.report.audit.planned import setup_of

PUBLISHED = PROJECT / "data/published.yaml"
PAPER = Paper.read(PUBLISHED)


rule audit:
    """Give each of the paper's claims a verdict."""
    input:
        published=PUBLISHED,
        results=lambda w: [f"results/{name}" for name in setup_of(buildable(), PAPER).files(PAPER)],
    output:
        claims="results/audit/claims.csv",
        page="results/audit/summary.md",
        summary="results/audit/summary.json",
    log:
        "results/logs/audit.log",
    group:
        "report"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(300),
        runtime=minutes(1),
    params:
        setup=lambda w: setup_of(buildable(), PAPER).to_json(),
        code=code("audit"),
    shell:
        "didperm step audit {input.published:q} --setup {params.setup:q} >{log:q} 2>&1"
