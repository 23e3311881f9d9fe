"""The real workflow, from a simulated cohort to the report."""

import json
import re
import subprocess
import sys

import pytest
import yaml
from support.cohorts import write_feature_table
from support.studies import CHECKOUT, announced_fits, run_jobs, snakemake, table, table_bytes, write_study

from eegspan.io.store import FORMAT_VERSION

AWKWARD = "=a_b & 5% <b>"
STUDY = {
    "results": "out put",
    "datasets": {"simulated": {"simulate": {"participants": 10, "seconds": 24, "sites": 2, "patients": 0.5}}},
    "norms": {"connectivity": {"harmonize": True}},
    "analyses": {
        "diagnosis": {
            "target": "GROUP",
            "cv": {"folds": 2},
            "models": {
                AWKWARD: {"model": "bandpower", "harmonize": True, "norm": True},
                "mif_cnn": {"input": "mimf2", "epochs": 2, "windows_per_epoch": 4},
            },
        }
    },
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    write_study(folder, STUDY)
    command = [
        sys.executable,
        "-c",
        "from eegspan.cli import main; main()",
        "run",
        "study.yaml",
        "--cores",
        "2",
    ]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    return folder, folder / STUDY["results"], done.stdout + done.stderr


def test_without_a_terminal_it_prints_a_few_lines_that_end_in_the_verdict(run):
    lines = run[2].splitlines()
    assert len(lines) < 25 and lines[-1] == "The report is out put/report.html"
    assert re.search("Cleaning +10 done", run[2]) and re.search("Networks +3 done", run[2])
    assert "simulated data" in run[2] and "diagnosis: No model is shown to beat" in run[2]


def test_every_recording_is_used_or_excluded_with_its_reason(run):
    qc = table(run[1], "qc")
    assert list(qc.columns[:6]) == [
        "dataset",
        "participant_id",
        "recording",
        "status",
        "reason",
        "usable_seconds",
    ]
    assert len(qc) == 10 and qc.query("status == 'excluded'")["participant_id"].tolist() == ["sub-004"]
    assert qc["reason"].notna().equals(qc["status"] == "excluded")


def test_the_tables_have_the_promised_columns(run):
    columns = {
        "diagnosis_folds": "dataset participant_id repeat fold",
        "diagnosis_predictions": "model repeat fold dataset participant_id true predicted "
        "p_control p_patient",
        "diagnosis_metrics": "model metric mean sd pooled ci_low ci_high",
    }
    for name, expected in columns.items():
        assert list(table(run[1], name).columns) == expected.split()
    z = table(run[1], "connectivity_z")
    assert list(z.columns[:4]) == ["dataset", "participant_id", "role", "delta_Fp1-Fp2"]
    assert z.shape == (9, 3 + 7 * 171) and z.notna().all().all()
    assert len(table(run[1], "diagnosis_comparisons")) == 6


def test_it_says_that_it_is_simulated_and_labels_stay_text(run):
    results = run[1]
    for name in (
        "report.html",
        "tables/diagnosis_metrics.tex",
        "tables/diagnosis_comparisons.md",
        "figures/quality.svg",
    ):
        assert "imulated" in (results / name).read_text()
    assert json.loads((results / "provenance.json").read_text())["simulated"] is True
    report = (results / "report.html").read_text()
    assert "5% &lt;b&gt;" in report and "5% <b>" not in report
    links = re.findall(r'(?:src|href)="((?!data:|#)[^"]*)', report)
    assert len(links) == 10 and all("Simulated data" in (results / link).read_text() for link in links)


def test_stored_fits_are_json_and_npz_with_a_format_version(run):
    files = [path for path in (run[1] / "fits").rglob("*") if path.is_file()]
    assert {path.suffix for path in files} == {".json", ".npz", ".done"}
    assert {json.loads(path.read_text())["format_version"] for path in files if path.suffix == ".json"} == {
        FORMAT_VERSION
    }


def test_networks_take_turns_at_the_one_gpu_and_log_their_progress(run):
    running, most = set(), 0
    log = min((run[0] / ".snakemake" / "log").iterdir()).read_text()
    for number, what, finished in re.findall(r"Job (\d+): (.*)|Finished jobid: (\d+)", log):
        running = running - {finished} | ({number} if "mif_cnn" in what else set())
        most = max(most, len(running))
    assert most == 1
    made = json.loads((run[1] / "provenance.json").read_text())
    record = made["fits"]["diagnosis/mif_cnn/r0-f0"]
    assert f"{record['device']} in {record['precision']}" in made["devices"]["diagnosis/mif_cnn"]
    assert "Epoch 2 of 2: loss " in next((run[1] / "logs/fit/diagnosis/mif_cnn/r0-f0").iterdir()).read_text()


def test_a_finished_study_has_nothing_to_do(run):
    assert "Nothing to be done" in snakemake(run[0])


def test_one_job_at_a_time_gives_the_same_bytes(run, tmp_path):
    assert table_bytes(run_jobs(tmp_path, STUDY, report=True)) == table_bytes(run[1])


@pytest.mark.parametrize(("flags", "jobs"), [([], 2), (["--set-resources", "fit_network:gpu=0"], 1)])
def test_forcing_a_rule_refits_only_it_with_a_job_for_each_fold_on_a_gpu(run, monkeypatch, flags, jobs):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    output = snakemake(run[0], "-n", "--forcerun", "fit_network", *flags, cores=1)
    assert set(announced_fits(output)) == {"diagnosis/mif_cnn/r0-f0", "diagnosis/mif_cnn/r0-f1"}
    assert re.search(rf"^fit_network +{jobs}$", output, re.M)


def test_the_demo_is_the_default_and_is_not_merged_into_a_study(tmp_path):
    command = [sys.executable, "-m", "snakemake", "-s", CHECKOUT / "Snakefile", "-n"]
    assert "Simulate the data set" in subprocess.check_output(command, cwd=tmp_path, text=True)
    write_study(tmp_path, {"results": "results", "datasets": STUDY["datasets"]})
    assert "needs `norms` or `analyses`" in snakemake(tmp_path, ok=False)


def test_the_catalogs_way_of_using_it_as_a_module(tmp_path):
    catalog = yaml.safe_load((CHECKOUT / ".snakemake-workflow-catalog.yml").read_text())
    write_feature_table(tmp_path / "table.tsv")
    write_study(tmp_path, {"results": "r", "datasets": {"t": {"features": "table.tsv"}}, "norms": {"n": {}}})
    module = (
        f"module eegspan:\n    snakefile: {str(CHECKOUT / 'workflow' / 'Snakefile')!r}\n    config: config"
    )
    (tmp_path / "Snakefile").write_text(f'configfile: "study.yaml"\n{module}\nuse rule * from eegspan\n')
    flags = catalog["usage"]["mandatory-flags"]["flags"].split()
    command = [sys.executable, "-m", "snakemake", "r/tables/n_z.tsv", "--cores", "2", *flags]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    assert len(table(tmp_path / "r", "n_z")) == 40


def test_a_mistyped_key_stops_before_any_job(tmp_path):
    write_study(tmp_path, {**STUDY, "analysis": {}})
    output = snakemake(tmp_path, ok=False)
    assert "study.yaml" in output and "Did you mean 'analyses'" in output and "Traceback" not in output
    assert not (tmp_path / STUDY["results"]).exists()
