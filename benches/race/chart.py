"""Draws the race as an SVG bar chart."""

from html import escape

Ratios = dict[str, dict[str, tuple[str, float]]]
"""By job and then by log: the fastest peer, and how many times as fast tapevm is."""

WIDTH, LABELS, LONGEST, ROW = 700, 130, 380, 13


def draw(ratios: Ratios) -> str:
    """A line marks the fastest peer, and a bar that ends before it is a loss."""
    unit = LONGEST / max(ratio for logs in ratios.values() for _, ratio in logs.values())
    parts = ['<text x="12" y="20" font-weight="bold">How many times as fast as the fastest peer</text>']
    y = 30
    for job, logs in ratios.items():
        y += 6
        parts.append(f'<text x="{LABELS - 8}" y="{y + ROW}" text-anchor="end" font-weight="bold">{escape(job)}</text>')
        for log, (peer, ratio) in logs.items():
            y += ROW
            colour = "#1f6feb" if ratio >= 1 else "#cf222e"
            parts += [
                f'<rect x="{LABELS}" y="{y - 9}" width="{ratio * unit:.0f}" height="11" fill="{colour}"/>',
                f'<text x="{LABELS + max(ratio, 1) * unit + 6:.0f}" y="{y}">{ratio:.1f} x {escape(peer)}, {log}</text>',
            ]
    parts.append(f'<path d="M{LABELS + unit:.0f} 32V{y + 6}" stroke="#1f2328"/>')
    size = f'width="{WIDTH}" height="{y + ROW}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="11" fill="#1f2328">'
    return "\n".join([head, f'<rect {size} fill="#ffffff"/>', *parts, "</svg>\n"])
