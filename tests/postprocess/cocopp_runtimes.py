"""Print, as JSON, the runtimes behind cocopp's ECDF: `cocopp_runtimes.py FOLDER`.

Run it as a script in a scratch folder. Keys are "dimension function"; a runtime is in evaluations,
and null for a target that was missed.
"""

import contextlib
import json
import math
import sys
from pathlib import Path

from postprocess.cocopp_pages.worker import import_cocopp, trim_reference


def runtimes(folder):
    cocopp = import_cocopp(Path.cwd())
    trim_reference(cocopp, (folder,))
    datasets = cocopp.pproc.DataSetList(folder)
    testbed = cocopp.testbedsettings.current_testbed
    best = cocopp.bestalg.load_reference_algorithm(testbed.reference_algorithm_filename)

    def flat(rows):
        return [None if math.isnan(n) else n for row in rows for n in row]

    found = {}
    for dataset in datasets:
        targets = testbed.pprldmany_target_values((dataset.funcId, dataset.dim))
        found[f"{dataset.dim} {dataset.funcId}"] = {
            "solver": flat(dataset.detEvals(targets)),
            "best": flat(best[dataset.dim, dataset.funcId].detEvals(targets)[0]),
        }
    return found


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        result = runtimes(sys.argv[1])
    print(json.dumps(result))
