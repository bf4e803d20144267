"""How a result shows itself in a notebook."""

from base64 import b64encode
from collections.abc import Mapping, Sequence

from jinja2 import Template

from ccflspice.plots.drawing import Picture

_SUMMARY = """\
<table>
{% for name, value in readings.items() %}<tr><th>{{ name }}</th><td>{{ value }}</td></tr>
{% endfor %}</table>
{% for remark in remarks %}<p>{{ remark }}</p>
{% endfor %}<img alt="{{ title }}" src="data:image/png;base64,{{ image }}">
"""


def summary_html(readings: Mapping[str, str], remarks: Sequence[str], plot: Picture) -> str:
    image = b64encode(plot._repr_png_()).decode()
    template: Template = Template(_SUMMARY, autoescape=True)
    return template.render(
        readings=readings, remarks=remarks, title=plot.get_suptitle(), image=image
    )
