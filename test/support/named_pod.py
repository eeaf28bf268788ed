"""A small floor with pods, one of which has markup and a formula as its name."""

NAME = '=<img src=x onerror="document.title=1">, 1'
"""Of the pod at (2, 2)."""


def pod_floor_file(folder, station="dwell: 4"):
    path = folder / "pods.yaml"
    path.write_text(f"""format: 2
pod_size: 0.8
lift_seconds: 1.5
pods: {{'{NAME}': [2, 2]}}
stations: {{Bench: {{at: [6, 4], {station}}}}}
grid: |
  r@r@@@@@
  ........
  ..ssso..
  ........
  ......e.
""")
    return path
