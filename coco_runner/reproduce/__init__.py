"""The five papers' experiments, repeated. Each subpackage offers its paper as `PAPER`."""

PAPERS = ("voss2010", "krause2016", "toure2019", "glasmachers2024", "laumanns2001")
