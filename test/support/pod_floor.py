"""A small floor with pods, and orders for it."""

from support import map_file

PICTURE = """
    p@p@p@p@
    ........
    .sss.so.
    ........
    @v@^@v@^
    @>>>@>>>
"""


def pod_map(folder, confirm=False):
    stations = f"A: {{at: [2, 5], dwell: 4}}, B: {{at: [6, 5], dwell: 8, confirm: {confirm}}}"
    return map_file(folder, PICTURE, f"stations: {{{stations}}}\npods: {{Shoes: [1, 2]}}\n")


def orders_file(folder, text):
    path = folder / "orders.csv"
    path.write_text(text)
    return path
