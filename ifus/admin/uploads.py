"""Uploading a file: a dry run shows what was understood, and only then is it stored."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from ifus import spreadsheets, tasks
from ifus.admin.jobs import following, visible_jobs
from ifus.admin.pages import badge, page, require
from ifus.downloads import download
from ifus.files import Kind, ReadOptions
from ifus.loading import LOADERS, Loader, LoadOptions
from ifus.models import Job, StoredFile
from ifus.tables import Column, Table, Type, facts

_FROM_THE_FILE = [("", "Work it out from the file")]
_DATE_ORDERS = {"dmy": "Day first", "mdy": "Month first"}
_WRITERS: dict[str, Callable[..., Iterator[bytes]]] = {
    "csv": spreadsheets.csv_chunks,
    "xlsx": partial(spreadsheets.xlsx_chunks, "Data"),
}
_COUNTS = {"new": "New", "changed": "Changed", "unchanged": "Already stored", "skipped": "Skipped"}
_HOLDS = {
    Kind.TIMESTAMP: "date and time",
    Kind.DATE_OR_TIMESTAMP: "date",
    Kind.DECIMAL: "number",
    Kind.INTEGER: "whole number",
    Kind.BOOLEAN: "yes or no",
}
# A message names the command's options. In the browser, it names the form's fields.
_OPTIONS = {
    "--date-order dmy": "Day first",
    "--date-order mdy": "Month first",
    "--date-order": "Date order",
    "--decimal-mark point": "Decimal mark: Point",
    "--decimal-mark comma": "Decimal mark: Comma",
    "--decimal-mark": "Decimal mark",
    r"--map (\w+)=HEADING": r"Column for \1",
    "--map": "Column for …",
    "--column": "Column for value",
    "--encoding": "Encoding",
    "--sheet( NAME)?": "Sheet",
    "--replace": "Replace stored data",
}


class StartForm(forms.Form):
    file = forms.FileField(help_text="CSV, TSV, XLSX or XLS, as it was saved or downloaded.")

    def __init__(self, loader: Loader, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if loader.subjects:
            choices = [("", "Choose…"), *loader.subjects()]
            self.fields["subject"] = forms.ChoiceField(label="For", choices=choices)


class ReadingForm(forms.Form):
    """The choices that put a misreading right without editing the file."""

    date_order = forms.ChoiceField(required=False, choices=[*_FROM_THE_FILE, *_DATE_ORDERS.items()])
    decimal_mark = forms.ChoiceField(
        required=False, choices=[*_FROM_THE_FILE, (".", "Point: 1,234.5"), (",", "Comma: 1.234,5")]
    )
    encoding = forms.CharField(required=False, max_length=40, help_text="Such as cp1252.")
    sheet = forms.CharField(required=False, max_length=100, help_text="In a workbook.")

    def read_options(self, columns: dict[str, str] | None = None) -> ReadOptions:
        names = ("date_order", "decimal_mark", "encoding", "sheet")
        return ReadOptions(
            columns or {}, **{name: self.cleaned_data[name] or None for name in names}
        )


class ReviewForm(ReadingForm):
    replace = forms.BooleanField(
        required=False,
        label="Replace stored data that the file contradicts",
        help_text="The old version is kept.",
    )
    field_order = ["replace"]

    def __init__(self, loader: Loader, headings: Sequence[str], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._loader = loader
        choices = [*_FROM_THE_FILE, *((heading, heading) for heading in headings if heading)]
        for column in loader.columns if headings else ():
            self.fields[f"column_{column.name}"] = forms.ChoiceField(
                label=f"Column for {column.name}", required=False, choices=choices
            )

    @staticmethod
    def initial_from(options: LoadOptions) -> dict[str, Any]:
        picked = {f"column_{name}": heading for name, heading in options.read.columns.items()}
        return {**options.as_json()["read"], **picked, "replace": options.replace}

    def options(self, subject: str) -> LoadOptions:
        given = self.cleaned_data
        picked = {c.name: given.get(f"column_{c.name}", "") for c in self._loader.columns}
        read = self.read_options({name: heading for name, heading in picked.items() if heading})
        return LoadOptions(subject, replace=given["replace"], dry_run=True, read=read)


def start(request: HttpRequest, kind: str) -> HttpResponse:
    loader = _loader(request, kind)
    posted = (request.POST, request.FILES) if request.method == "POST" else ()
    form = StartForm(loader, *posted, initial=request.GET.dict())
    if form.is_valid():
        upload = form.cleaned_data["file"]
        options = LoadOptions(form.cleaned_data.get("subject", ""), dry_run=True)
        return _check(loader, StoredFile.keep(upload.name, upload), options)
    templates = {
        f"{format.upper()} template": reverse("admin:upload-template", args=[kind, format])
        for format in (_WRITERS if loader.columns else ())
    }
    return page(
        request,
        "ifus/upload.html",
        f"Upload {loader.label}",
        loader=loader,
        form=form,
        columns=_expected_columns(loader),
        downloads=templates,
    )


def review(request: HttpRequest, kind: str, job_id: int) -> HttpResponse:
    loader = _loader(request, kind)
    checks = visible_jobs(request).filter(arguments__loader=kind, arguments__options__dry_run=True)
    job = get_object_or_404(checks, pk=job_id)
    assert job.input
    options = LoadOptions.from_json(job.arguments["options"])
    if "store" in request.POST and job.status == Job.Status.DONE:
        return redirect(tasks.submit_load(loader, job.input, options.for_real()))
    form = ReviewForm(
        loader,
        job.data.get("headings", []),
        request.POST if request.method == "POST" else None,
        initial=ReviewForm.initial_from(options),
    )
    if form.is_valid():
        return _check(loader, job.input, form.options(options.subject))
    return page(
        request,
        "ifus/upload_review.html",
        f"Check {job.input.name}" + (f" for {options.subject}" if options.subject else ""),
        form=form,
        parent=(f"Upload {loader.label}", reverse("admin:upload", args=[kind])),
        **(following(job) | _understood(job)),
    )


def template(request: HttpRequest, kind: str, format: str) -> StreamingHttpResponse:
    loader = _loader(request, kind)
    if not (loader.columns and format in _WRITERS):
        raise Http404
    columns = [
        Column(each.name, Type.CODE if each.kind is Kind.TEXT else Type.DECIMAL)
        for each in loader.columns
    ]
    return download(f"{kind}.{format}", _WRITERS[format](columns, []))


def _expected_columns(loader: Loader) -> Table:
    rows = [
        {
            "column": each.name,
            "needed": each.required,
            "holds": _HOLDS.get(each.kind, each.kind.name.lower()),
            "also_known_as": ", ".join(each.synonyms[:5]),
        }
        for each in loader.columns
    ]
    columns = [Column(name) for name in ("column", "needed", "holds", "also_known_as")]
    note = "In any order and any case. Other columns are ignored."
    return Table("Columns", columns, rows, note)


def _understood(job: Job) -> dict[str, Any]:
    if job.status != Job.Status.DONE:
        return {"result": _in_the_forms_words(job.result)}
    found = job.data
    read = {f"Column for {name}": heading for name, heading in found["columns"].items()}
    read["Date order"] = _DATE_ORDERS.get(job.arguments["options"]["read"]["date_order"])
    read["Notes"] = _in_the_forms_words("\n".join(found["notes"]))
    return {
        "badge": badge("checked"),
        "result": "",
        "counts": {label: found[name] for name, label in _COUNTS.items()},
        "alerts": [_in_the_forms_words(warning) for warning in found["warnings"]],
        "reading": facts("How it was read", read),
    }


def _in_the_forms_words(message: str) -> str:
    for option, field in _OPTIONS.items():
        message = re.sub(option, f"“{field}”", message)
    return message


def _loader(request: HttpRequest, kind: str) -> Loader:
    require(request, LOADERS[kind].permission)
    return LOADERS[kind]


def _check(loader: Loader, file: StoredFile, options: LoadOptions) -> HttpResponse:
    job = tasks.submit_load(loader, file, options)
    return redirect(reverse("admin:upload-review", args=[loader.name, job.pk]))
