from typing import Any

from django import template

from ifus.tables import FACT_COLUMNS, Table, for_people

register = template.Library()
register.filter("shown", for_people)


@register.inclusion_tag("ifus/table.html")
def table(table: Table, sorting: Any = None, order: str = "") -> dict[str, Any]:
    return {
        "table": table,
        "rows": list(table.cells()),
        "is_facts": table.columns is FACT_COLUMNS,
        "sorting": sorting or [(column, "") for column in table.columns],
        "ascending": order,
        "descending": order[1:] if order.startswith("-") else "",
    }
