"""The learned model as versioned JSON."""

from pathlib import Path

from sgp_ipp_ros.formats import documents
from sgp_ipp_ros.gp.model import Model

VERSION = 1


def read_model(file: Path) -> Model:
    fields = documents.load(file, "model", VERSION)
    with documents.expecting("a model"):
        return Model(**fields)


def write_model(file: Path, model: Model) -> None:
    file.write_text(documents.dumps("model", VERSION, model.model_dump()))
