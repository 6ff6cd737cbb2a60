"""Tables, figures and the documents that gather them. didperm.report.catalogue lists them."""

import re
import shutil
from dataclasses import asdict, replace

import didperm.report
from didperm.report.catalogue import catalogue

EXHIBITS = catalogue(PLAN)
TEMPLATES = Path(didperm.report.__file__).with_name("templates")


report: "captions/workflow.rst"


def names_of(kind):
    return "|".join(exhibit.name for exhibit in EXHIBITS if exhibit.kind == kind) or "(?!)"


def exhibit_of(wildcards):
    """The wildcard is called `table` or `figure`. Only a pooled exhibit looks for every dataset."""

    def among(exhibits):
        return next((e for e in exhibits if wildcards.get(e.kind) == e.name), None)

    exhibit = among(EXHIBITS)
    return (exhibit.pooled and among(catalogue(buildable()))) or exhibit


def exhibit_inputs(wildcards):
    return exhibit_of(wildcards).recipe.inputs


def exhibit_recipe(wildcards):
    return flags(recipe=asdict(exhibit_of(wildcards).recipe))


def exhibit_code(wildcards):
    exhibit = exhibit_of(wildcards)
    return code(exhibit.kind, exhibit.recipe.module)


def exhibit_caption(wildcards):
    """In reStructuredText, where a backslash keeps a mark from being markup."""
    exhibit = exhibit_of(wildcards)
    return re.sub(r"([^\w ]|_)", r"\\\1", " ".join(f"{exhibit.heading}. {exhibit.caption}".split()))


def reported(path):
    """An exhibit's file, placed in `snakemake --report` as it is in the documents."""
    return report(
        path,
        caption="captions/exhibit.rst",
        category=lambda w: exhibit_of(w).section.title,
        subcategory=lambda w: exhibit_of(w).topic,
        labels=lambda w: {"title": exhibit_of(w).heading, "kind": exhibit_of(w).kind},
    )


def paper_exhibits(wildcards):
    return [path for e in catalogue(buildable()) if not e.beyond for path in e.outputs]


def all_exhibits(wildcards):
    return [path for exhibit in catalogue(buildable()) for path in exhibit.outputs]


def documents(wildcards):
    pdf = ["results/replication.pdf"] if shutil.which("pdflatex") else []
    return [*all_exhibits(wildcards), "results/replication.tex", "results/index.html", *pdf]


def document_facts(wildcards):
    """What a document reads of the data's sources and of the audit."""
    plan = buildable()
    audit = ["results/audit/summary.json"] if plan.audited else []
    return [*audit, *expand("results/data/{dataset}.source.json", dataset=plan.datasets)]


def document_plan(wildcards):
    """Where the data came from changes no document."""
    return flags(plan=asdict(replace(buildable(), mirrors=[], require_data=False)))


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
        mem_mb=memory(200),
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
        mem_mb=memory(300),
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
