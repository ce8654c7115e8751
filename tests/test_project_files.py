import re
import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from tiny_book import ROOT


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


PROJECT = tomllib.loads(text("pyproject.toml"))["project"]
EXTRAS = PROJECT["optional-dependencies"]


def test_every_dependency_has_a_pin_that_satisfies_it():
    pins = {}
    for pin in map(Requirement, text("constraints.txt").splitlines()):
        (specifier,) = pin.specifier
        assert specifier.operator == "=="
        pins.setdefault(canonicalize_name(pin.name), []).append(specifier.version)
    for group in [PROJECT["dependencies"], *EXTRAS.values()]:
        for need in map(Requirement, group):
            assert all(version in need.specifier for version in pins[canonicalize_name(need.name)])


def test_conda_and_make_install_the_same_pins():
    python, pip, installs = yaml.safe_load(text("environment.yml"))["dependencies"]
    assert (python.replace("python=", ">="), pip) == (PROJECT["requires-python"], "pip")
    constraint, project = installs["pip"]
    assert constraint == "--constraint constraints.txt" and constraint in text("Makefile")
    conda = re.fullmatch(r"--editable \.\[(.+)\]", project)[1].split(",")
    make = ",".join(re.findall(r"^EXTRAS_\w+ := (.+)", text("Makefile"), re.MULTILINE)).split(",")
    assert "book" in conda and set(conda) <= set(make) == set(EXTRAS)


def test_the_workflow_reruns_weekly_and_publishes_only_what_passed():
    workflow = yaml.load(text(".github/workflows/book.yml"), yaml.BaseLoader)
    (schedule,) = workflow["on"]["schedule"]
    assert re.fullmatch(r"\d+ \d+ \* \* [0-6]", schedule["cron"])
    assert {"run": "bash .ci/run"} in workflow["jobs"]["test"]["steps"]
    assert workflow["jobs"]["publish"]["needs"] == "test"


def test_the_citation_points_to_the_paper_in_the_bibliography():
    citation = yaml.safe_load(text("CITATION.cff"))
    assert citation["version"] == PROJECT["version"]
    paper = citation["preferred-citation"]
    assert "2605.03436" in paper["url"] and "2605.03436" in text("book/references.bib")
    assert all(author["family-names"] in text("book/references.bib") for author in paper["authors"])
