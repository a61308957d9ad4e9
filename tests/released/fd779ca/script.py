from designs import suite

import coco_runner

summary = coco_runner.run("nsga-ii,mu=4", suite=suite, budget=10, repeats=2, output="scripted")
print(f"{summary.ran} run, {summary.skipped} done before")
