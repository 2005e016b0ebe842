"""Draws overhead against round-trip time as an SVG picture."""

from plan import Results

WIDTH, HEIGHT = 640, 360
LEFT, RIGHT, TOP, BOTTOM = 56, 616, 64, 312
SERIES = {"draws": ("10,000 small draws a frame", "#1f6fb4"),
          "fill": ("fill-bound frame", "#d1600a")}


def text(x: float, y: float, content: str, anchor: str = "middle", colour: str = "#333") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}">{content}</text>'


def draw_chart(results: Results) -> str | None:
    """None if no frame workload ran on a delayed link."""
    curves = {name: sorted((link.round_trip_ms, measurement.ratio(),
                            measurement.typical(side="native") * 1000)
                           for (workload, link), measurement in results.items()
                           if workload == name and not link.megabits) for name in SERIES}
    points = [point for curve in curves.values() for point in curve]
    longest = max((point[0] for point in points), default=0)
    if not longest:
        return None
    highest = max(4, 1 + int(max(point[1] for point in points)))

    def place(delay: float, ratio: float) -> tuple[float, float]:
        return LEFT + (RIGHT - LEFT) * delay / longest, BOTTOM - (BOTTOM - TOP) * ratio / highest

    def line(ends: list[tuple[float, float]], style: str) -> str:
        path = " ".join("{:.1f},{:.1f}".format(*place(*end)) for end in ends)
        return f'<polyline points="{path}" fill="none" {style}/>'

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>',
             text(LEFT, 22, "Frame time over native, with a fence wait after each frame. "
                  "Dashed: a round trip for each wait.", "start"),
             text((LEFT + RIGHT) / 2, HEIGHT - 10, "round-trip time of the link (ms)")]
    for ratio in range(0, highest + 1, max(1, highest // 6)):
        parts += [line([(0, ratio), (longest, ratio)], 'stroke="#ddd"'),
                  text(LEFT - 8, place(0, ratio)[1] + 4, f"{ratio}×", "end")]
    parts += [text(place(longest * step / 5, 0)[0], BOTTOM + 18, f"{longest * step / 5:g}")
              for step in range(6)]
    for index, (name, (label, colour)) in enumerate(SERIES.items()):
        if not curves[name]:
            continue
        frame_ms = curves[name][0][2]
        reach = min(longest, (highest - 1) * frame_ms)
        parts += [line([(0, 1), (reach, 1 + reach / frame_ms)],
                       f'stroke="{colour}" stroke-dasharray="4 4"'),
                  line([point[:2] for point in curves[name]],
                       f'stroke="{colour}" stroke-width="2.5"'),
                  text(LEFT + 270 * index, 46, f"● {label} ({frame_ms:.1f} ms)", "start", colour)]
        parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="{colour}"/>'
                  for x, y in (place(*point[:2]) for point in curves[name])]
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" '
                      'font-family="sans-serif" font-size="12">', *parts, "</svg>", ""])
