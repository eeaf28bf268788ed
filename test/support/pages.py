"""The floor on a page."""


def point(page, module, x, y):
    """Where a cell's centre is in the window."""
    return page.evaluate(
        """async ([module, x, y]) => {
          const { view } = await import(module), box = view.canvas.getBoundingClientRect();
          await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
          return [box.x + view.x + (x + 0.5) * view.scale, box.y + view.y + (y + 0.5) * view.scale];
        }""",
        [f"./{module}.js", x, y],
    )


def place(page, module, x, y):
    """Where a point of a roadmap, in metres, is in the window."""
    right, down = page.evaluate(
        "async ([module, at]) => (await import(module)).view.floor.pose(at)",
        [f"./{module}.js", [x, y]],
    )
    return point(page, module, right - 0.5, down - 0.5)
