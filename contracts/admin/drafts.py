"""The pages on which a draft's rows are edited."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.text import capfirst

from contracts import loaders, models, sheets
from contracts.catalogue import Catalogue, Rulebook
from contracts.forms import RowForm, row_form
from contracts.models import TABLES, Amendment, Listing, Product, Version
from contracts.reports.changes import CHANGE_COLUMNS, change_rows
from contracts.services import checks, drafts
from ifus import spreadsheets
from ifus.actors import current_name
from ifus.admin.pages import page, require
from ifus.admin.uploads import ReadingForm
from ifus.downloads import download
from ifus.errors import Refusal
from ifus.links import with_query
from ifus.models import StoredFile
from ifus.services.loads import on_disk
from ifus.tables import Column, Table

_ON_A_PRODUCTS_PAGE: list[type[Version]] = [
    Listing,
    models.RiskLevel,
    models.IntervalLimit,
    models.GroupMember,
    models.Terms,
    models.SettlementWindow,
    models.HaltCoverage,
]


def product_url(amendment: Amendment, product: Product) -> str:
    return reverse("admin:draft-product", args=[amendment.pk, product.pk])


def table_url(amendment: Amendment, table: str, view: str = "table") -> str:
    return reverse(f"admin:draft-{view}", args=[amendment.pk, table])


def edit_url(amendment: Amendment, row: Version) -> str:
    if row.owner and type(row) in _ON_A_PRODUCTS_PAGE and not row.removed:
        return f"{product_url(amendment, row.owner)}#{row.table}"
    return with_query(table_url(amendment, row.table, "row"), key=row.key)


def edit_product(request: HttpRequest, pk: int, product_id: int) -> HttpResponse:
    """Everything that the draft can say of one product, on one page."""
    draft, product = _open(request, pk), get_object_or_404(Product, pk=product_id)
    after = Rulebook.current().after(draft)
    own = Listing.objects.filter(amendment=draft, product=product).first()
    if "discard" in request.POST and own:
        drafts.discard(draft, own)
        return redirect(draft)
    if not after.is_listed(product):
        return redirect(with_query(table_url(draft, Listing.table, "row"), key=product.pk))
    standing = {model: next(iter(after.own(model, product)), None) for model in _ON_A_PRODUCTS_PAGE}
    sections = {
        model: _form(request, draft, model, row or model(product=product), prefix=model.table)
        for model, row in standing.items()
    }
    if request.method == "POST":
        emptied = {m for m, form in sections.items() if m is not Listing and form.is_blank}
        if all(form.is_valid() for m, form in sections.items() if m not in emptied):
            rows = [form.instance for model, form in sections.items() if model not in emptied]
            drafts.put(
                draft, rows + [row.restated(removed=True) for m in emptied if (row := standing[m])]
            )
            return _saved(request, draft)
        sections |= {m: _form(None, draft, m, m(product=product), prefix=m.table) for m in emptied}
    is_new = own and not Rulebook.current().history(Listing, own.key)
    return page(
        request,
        "contracts/draft_rows.html",
        f"{product} in draft {draft}",
        parent=(str(draft), draft.get_absolute_url()),
        sections=[
            (model.table, model.title(), _hint(after, model, product), form)
            for model, form in sections.items()
        ],
        alerts=[each.text for each in checks.outstanding(draft) if each.subject == product.code],
        discard="Discard this new product" if is_new else "",
    )


def edit_row(request: HttpRequest, pk: int, table: str) -> HttpResponse:
    draft, model, key = _open(request, pk), _model(table), request.GET.get("key", "")
    after = Rulebook.current().after(draft)
    own = model._default_manager.filter(amendment=draft, key=key).first()
    row = own or after.table(model).get(key)
    if key and not row:
        raise Http404
    if row and ("discard" in request.POST or "remove" in request.POST):
        (drafts.discard if "discard" in request.POST else drafts.remove)(draft, row)
        return _saved(request, draft)
    form = _form(request, draft, model, row or model(), with_key=not row)
    if form.is_valid():
        if not row and form.instance.make_key() in after.table(model):
            form.add_error(
                None,
                f"{form.instance} already has a row here, and a table has one row for each. Edit that one.",
            )
        else:
            drafts.put(draft, [form.instance])
            return _saved(request, draft)
    return page(
        request,
        "contracts/draft_rows.html",
        f"{model.title()}: {row or 'a new row'}",
        parent=(f"{model.title()} in draft {draft}", table_url(draft, table)),
        sections=[(table, "", "", form)],
        alerts=["The draft removes this row. Saving it keeps the row."]
        if row and row.removed
        else [],
        discard="Undo the draft's change" if own else "",
        may_remove=row and not row.removed,
    )


def show_table(request: HttpRequest, pk: int, table: str) -> HttpResponse:
    draft, model = _open(request, pk), _model(table)
    fields = model.value_fields()
    rows = [
        {
            **{field.name: sheets.cell(row, field) for field in fields},
            "row": str(row),
            "row_link": edit_url(draft, row),
            "stated_by": row.amendment.reference,
        }
        for row in sheets.rows_after(draft, model)
    ]
    values = (Column(f.name, sheets.column_type(f), capfirst(str(f.verbose_name))) for f in fields)
    links = {"Add a row": table_url(draft, table, "row")} if model is not Listing else {}
    for format in ("csv", "xlsx"):
        links[f"Export {format.upper()}"] = reverse("admin:draft-export", args=[pk, table, format])
    return page(
        request,
        "ifus/record.html",
        f"{model.title()} as draft {draft} leaves them",
        parent=(str(draft), draft.get_absolute_url()),
        downloads={**links, "Import": table_url(draft, table, "import")},
        tables=[
            Table(
                "",
                [Column("row"), Column("stated_by"), *values],
                rows,
                empty="Add a row, or import some.",
            )
        ],
    )


def export_table(request: HttpRequest, pk: int, table: str, format: str) -> Any:
    draft = _open(request, pk)
    columns, rows = sheets.export(draft, _model(table))
    if format == "xlsx":
        return download(f"{draft}-{table}.xlsx", spreadsheets.xlsx_chunks(table, columns, rows))
    if format == "csv":
        return download(f"{draft}-{table}.csv", spreadsheets.csv_chunks(columns, rows))
    raise Http404


class ImportForm(ReadingForm):
    file = forms.FileField(required=False, help_text="The exported table, as you saved it.")
    kept = forms.IntegerField(
        required=False, widget=forms.HiddenInput, min_value=1, max_value=2**62
    )
    field_order = ["file"]


def import_table(request: HttpRequest, pk: int, table: str) -> HttpResponse:
    draft, model = _open(request, pk), _model(table)
    form, context = ImportForm(request.POST or None, request.FILES or None), {}
    if form.is_valid() and (file := _chosen_file(form)):
        storing = "store" in request.POST and not form.cleaned_data["file"]
        try:
            with on_disk(file) as source:
                changes = loaders.import_table(
                    draft, model, source, form.read_options(), dry_run=not storing
                )
        except Refusal as refusal:
            context["alerts"] = [str(refusal)]
        else:
            if storing:
                return _saved(request, draft)
            rows = [row for change in changes for row in change_rows(change)]
            empty = "The file says what the draft says already."
            context |= {
                "tables": [
                    Table(f"What {file.name} would change", CHANGE_COLUMNS[1:], rows, empty=empty)
                ],
                "has_changes": rows,
            }
        form = ImportForm(initial={**request.POST.dict(), "kept": file.pk})
    parent = (f"{model.title()} in draft {draft}", table_url(draft, table))
    return page(
        request,
        "contracts/draft_import.html",
        f"Import {model.title().lower()}",
        form=form,
        parent=parent,
        **context,
    )


def _chosen_file(form: ImportForm) -> StoredFile | None:
    if upload := form.cleaned_data["file"]:
        return StoredFile.keep(upload.name, upload)
    mine = StoredFile.objects.filter(pk=form.cleaned_data["kept"], recorded_by=current_name())
    if not (file := mine.first()):
        form.add_error("file", "Choose a file.")
    return file


def _open(request: HttpRequest, pk: int) -> Amendment:
    require(request, "contracts.change_amendment")
    draft = get_object_or_404(Amendment, pk=pk)
    drafts.require_open(draft)
    return draft


def _model(table: str) -> type[Version]:
    if table not in TABLES:
        raise Http404
    return TABLES[table]


def _form(
    request: HttpRequest | None,
    draft: Amendment,
    model: type[Version],
    row: Version,
    *,
    with_key: bool = False,
    prefix: str = "",
) -> RowForm:
    """A form over a copy of `row`: approved rows are shared, and their notes are of their filing."""
    is_own = row.amendment_id == draft.pk
    copy = (
        model()
        if with_key
        else row.restated(**{n: getattr(row, n) for n in ("source", "note") if is_own})
    )
    data = request.POST if request and request.method == "POST" else None
    return row_form(model, with_key=with_key)(data, instance=copy, prefix=prefix)


def _hint(after: Catalogue, model: Any, product: Product) -> str:
    if model is Listing:
        return ""
    inherited = (row for each in list(after.lineage(product))[1:] for row in after.own(model, each))
    if row := next(inherited, None):
        return f"Leave this empty to take the row of its class, {row.subject}."
    return "Leave this empty if the product has none."


def _saved(request: HttpRequest, draft: Amendment) -> HttpResponse:
    messages.success(request, "The draft is saved.")
    return redirect(draft)
