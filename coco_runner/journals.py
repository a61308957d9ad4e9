"""What `report` and `pack` need from the runner: the problems that only its journal holds yet."""

import zlib
from pathlib import Path

from coco_runner.engine.job import Refused
from coco_runner.experiment.folder import unpublished
from postprocess.errors import DataError


def newer_files(folder: Path, archives: bool = False) -> dict[str, bytes]:
    try:
        return unpublished(folder, archives)
    except (Refused, OSError) as error:
        raise DataError(str(error)) from error
    except (LookupError, TypeError, ValueError, AttributeError, zlib.error) as error:
        raise DataError(f"the journal in {folder} does not fit its manifest") from error
