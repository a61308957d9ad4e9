// The solvers among the published entries of COCO's archive.

function drawLeaderboard({ view, dimension, budget, solvers }) {
  const board = view.leaderboard?.boards.find((b) => b.dimension === dimension.dimension);
  if ($("leaderboard")) $("leaderboard").hidden = !view.leaderboard;
  if (!view.leaderboard) return;
  $("board-part").hidden = !board;
  if (!board) return;
  const xs = view.leaderboard.budgets;
  const step = Math.max(0, xs.findLastIndex((x) => 0.99 * x <= view.budgets[budget.position]));
  const published = board.entries.map(([name, values]) => ({ solver: { name, colour: view.leaderboard.colour, dashes: [] }, values }));
  const measured = solvers.map((solver) => ({ solver, values: board.solvers[solver.position], isMeasured: true }));
  const rows = [...measured, ...published].filter(({ values }) => step < values.length).sort((a, b) => b.values[step] - a.values[step]);
  setTitle("board-title", "Entries and solvers", board.title, `at ${number(xs[step], 3)} × D evaluations`);
  put("board",
    rows.map(({ solver, values, isMeasured }) =>
      html("tr", isMeasured ? { class: "measured" } : {},
        html("td", { class: "muted" }, 1 + published.filter((entry) => entry.values[step] > values[step]).length),
        html("th", {}, named(solver)),
        html("td", {}, scoreText(view, values[step])))));
  const end = control("reach", [
    { key: "own", name: "to the solvers' budget", steps: Math.max(3, ...measured.map(({ values }) => values.length)) },
    { key: "all", name: "in full", steps: xs.length },
  ]).steps;
  const series = [...published, ...measured].map(({ solver, values, isMeasured }) => (
    { solver, values: range(end).map((k) => values[k] ?? null), width: isMeasured ? 3 : 1 }
  ));
  lineChart($("board-curves"), {
    name: `ECDF among COCO's archive, ${board.title}`,
    height: innerWidth > 900 ? 480 : 340,
    xs: xs.slice(0, end),
    x: logAxis(xs[0], xs[end - 1], "evaluations / dimension"),
    y: scoreAxis(view, series.flatMap(({ values }) => values)),
    series,
    rule: xs[step],
    title: (x) => `${number(x, 3)} × D evaluations`,
    format: (value) => scoreText(view, value),
  });
}
