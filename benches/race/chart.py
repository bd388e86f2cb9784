"""Draws the race as an SVG bar chart."""

from html import escape

Speeds = dict[str, dict[str, float]]
"""Megabytes a second, by job and then by entrant."""

WIDTH, LABELS, LONGEST, ROW = 640, 150, 400, 22


def draw(speeds: Speeds, names: list[str]) -> str:
    """The first name is ours, and stands out."""
    fastest = max(by_name[name] for by_name in speeds.values() for name in names)
    parts, y = [], 0
    for job, by_name in speeds.items():
        y += ROW + 8
        parts.append(f'<text x="12" y="{y}" font-weight="bold">{escape(job)}</text>')
        for name in names:
            y += ROW
            length, colour = LONGEST * by_name[name] / fastest, "#1f6feb" if name == names[0] else "#afb8c1"
            parts += [
                f'<text x="{LABELS - 8}" y="{y}" text-anchor="end">{escape(name)}</text>',
                f'<rect x="{LABELS}" y="{y - 13}" width="{length:.0f}" height="17" fill="{colour}"/>',
                f'<text x="{LABELS + length + 6:.0f}" y="{y}">{by_name[name]:,.0f} MB/s</text>',
            ]
    size = f'width="{WIDTH}" height="{y + ROW}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13" fill="#1f2328">'
    return "\n".join([head, f'<rect {size} fill="#ffffff"/>', *parts, "</svg>\n"])
