"""Uploading a file: a dry run shows what was understood, and only then is it stored."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from ifus import spreadsheets, tasks
from ifus.admin.jobs import following, visible_jobs
from ifus.admin.pages import page, require
from ifus.downloads import download
from ifus.files import ReadOptions
from ifus.loading import LOADERS, Loader, LoadOptions
from ifus.models import Job, StoredFile
from ifus.tables import Column

_FROM_THE_FILE = [("", "Work it out from the file")]


class StartForm(forms.Form):
    file = forms.FileField(help_text="CSV, TSV, XLSX or XLS, as it was saved or downloaded.")

    def __init__(self, loader: Loader, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if loader.subjects:
            choices = [("", "Choose…"), *loader.subjects()]
            self.fields["subject"] = forms.ChoiceField(label="For", choices=choices)


class ReadingForm(forms.Form):
    """The choices that put a misreading right without editing the file."""

    date_order = forms.ChoiceField(
        required=False, choices=[*_FROM_THE_FILE, ("dmy", "Day first"), ("mdy", "Month first")]
    )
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
    return page(request, "ifus/upload.html", f"Upload {loader.label}", loader=loader, form=form)


def review(request: HttpRequest, kind: str, job_id: int) -> HttpResponse:
    loader = _loader(request, kind)
    job = get_object_or_404(visible_jobs(request), pk=job_id, arguments__loader=kind)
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
    title = f"Check {job.input.name}"
    return page(request, "ifus/upload_review.html", title, form=form, **following(job))


def template(request: HttpRequest, kind: str) -> Any:
    loader = _loader(request, kind)
    columns = [Column(column.name) for column in loader.columns]
    return download(f"{kind}.csv", spreadsheets.csv_chunks(columns, []))


def _loader(request: HttpRequest, kind: str) -> Loader:
    require(request, LOADERS[kind].permission)
    return LOADERS[kind]


def _check(loader: Loader, file: StoredFile, options: LoadOptions) -> HttpResponse:
    job = tasks.submit_load(loader, file, options)
    return redirect(reverse("admin:upload-review", args=[loader.name, job.pk]))
