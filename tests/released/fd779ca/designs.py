from solvers import Choice, Integer, Problem, Real, problems


def can(x):
    return [x[0] * x[0] * x[1], x[0] * (x[0] + x[1])], [x[1] - 4 * x[0]]


def cable(d):
    price, resistivity = {"copper": (9, 1.7), "aluminium": (2, 2.7)}[d["metal"]]
    area = d["strands"] * d["width"] * d["width"]
    return [price * area, resistivity / area]


wire = {
    "metal": Choice(["copper", "aluminium"]),
    "strands": Integer(1, 19),
    "width": Real(0.1, 2, log=True),
}
suite = [
    Problem(can, ([1, 1], [10, 20]), constraints=1, maximize=[True, False]),
    Problem(cable, variables=wire, objectives=2, ideal=[0, 0], nadir=[700, 300], name="cable"),
    problems.get("zdt1", 3),
]
