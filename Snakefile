# eegspan: `snakemake --cores 8 --resources gpu=1 [--configfile study.yaml]`.
#
# Costly rules end in a marker named after a digest of all that their result depends on (see docs/reruns.md).

from snakemake.utils import min_version

min_version("9.27")


include: "rules/study.smk"
include: "rules/recordings.smk"
include: "rules/cohort.smk"
include: "rules/norms.smk"
include: "rules/models.smk"
include: "rules/report.smk"
include: "rules/final.smk"
include: "rules/topics.smk"
include: "rules/toy_events.smk"


rule all:
    """Everything: tables, figures and the report.

    Reads the marker of every other rule, and writes nothing itself.
    """
    default_target: True
    input:
        feature_markers,
        fitted_markers,
        summary_marker,
        outputs.all_outputs(PLAN),
        topic_files,
        final_markers,
        page_markers,
    message:
        "Finish the study"


rule tables:
    """The main tables alone.

    Reads the markers of the fits, and writes nothing itself. It ends in tables/, with no topic but `external`.
    """
    input:
        feature_markers,
        fitted_markers,
        summary_marker,
        outputs.all_tables(PLAN),
        [TOPICS["external"].files(LAYOUT, name) for name, own in PLAN.study.analyses.items() if own.test_on],
    message:
        "Finish the tables"


rule fits:
    """Every fit, prediction and norm, without the tables.

    Reads their markers, and writes nothing itself. It ends in fits/, predictions/ and norms/.
    """
    input:
        feature_markers,
        fitted_markers,
    message:
        "Finish the fits"
