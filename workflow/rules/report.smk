# Tables, figures and the documents that gather them. didperm.report.catalogue lists them.


include: "exhibits.smk"


report: "captions/workflow.rst"


rule table:
    """Lay results out as one LaTeX table."""
    input:
        exhibit_inputs,
        TEMPLATES / "table.tex",
    output:
        reported("results/tables/{table}.tex"),
    log:
        "results/logs/table/{table}.log",
    wildcard_constraints:
        table=names_of("table"),
    group:
        "report"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(300),
        runtime=minutes(1),
    params:
        recipe=exhibit_recipe,
        caption=exhibit_caption,
        code=exhibit_code,
    shell:
        "didperm step table {params.recipe:q} --output {output:q} >{log:q} 2>&1"


rule figure:
    """Draw one figure, as PDF and as PNG."""
    input:
        exhibit_inputs,
    output:
        "results/figures/{figure}.pdf",
        reported("results/figures/{figure}.png"),
    log:
        "results/logs/figure/{figure}.log",
    wildcard_constraints:
        figure=names_of("figure"),
    group:
        "report"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(400),
        runtime=minutes(1),
    params:
        recipe=exhibit_recipe,
        caption=exhibit_caption,
        code=exhibit_code,
    shell:
        "didperm step figure {params.recipe:q} {output:q} >{log:q} 2>&1"


rule latex:
    """Write the LaTeX document that inputs every table and figure."""
    input:
        all_exhibits,
        document_facts,
        TEMPLATES / "replication.tex",
        sources=PROJECT / "data/sources.yaml",
    output:
        "results/replication.tex",
    log:
        "results/logs/latex.log",
    group:
        "report"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(300),
        runtime=minutes(1),
    params:
        plan=document_plan,
        code=code("document"),
    shell:
        "didperm step document {params.plan:q} --sources {input.sources:q} --output {output:q}"
        " >{log:q} 2>&1"


rule page:
    """Write the self-contained web page."""
    input:
        all_exhibits,
        # The page lays its tables out anew, from the files that the LaTeX ones came from.
        lambda w: [p for e in catalogue(buildable()) if e.kind == "table" for p in e.recipe.inputs],
        document_facts,
        sorted([*TEMPLATES.glob("*.html"), *TEMPLATES.glob("*.css")]),
        sources=PROJECT / "data/sources.yaml",
    output:
        report("results/index.html", caption="captions/page.rst", category="Summary"),
    log:
        "results/logs/page.log",
    group:
        "report"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(300),
        runtime=minutes(1),
    params:
        plan=document_plan,
        code=code("document"),
    shell:
        "didperm step document {params.plan:q} --sources {input.sources:q} --output {output:q}"
        " >{log:q} 2>&1"


rule pdf:
    """Compile the document, on the machine where pdflatex was found."""
    input:
        all_exhibits,
        source="results/replication.tex",
    output:
        "results/replication.pdf",
    log:
        "results/logs/pdf.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(300),
        runtime=minutes(2),
    params:
        code=code("pdf"),
    shell:
        "didperm step pdf {input.source:q} >{log:q} 2>&1"
