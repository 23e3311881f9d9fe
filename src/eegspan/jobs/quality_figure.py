"""The figure of the recordings' quality."""

from eegspan.plan.descriptions import is_simulated
from eegspan.plan.study_plan import Plan
from eegspan.report.figures.quality import draw_quality
from eegspan.report.tables import read_tsv
from eegspan.results.quality import quality_rows, quality_spectra


def run(plan: Plan) -> None:
    qc, spectra = read_tsv(plan.layout.table("qc")), quality_spectra(quality_rows(plan))
    draw_quality(plan.layout.figure("quality"), qc, spectra, is_simulated(plan))
