// Conveniences. Every page works without them.

function closeMenus(except) {
  for (const menu of document.querySelectorAll(".folded[open]")) menu.open = menu.contains(except);
}

document.addEventListener("click", (event) => closeMenus(event.target));

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    event.target.closest(".folded")?.querySelector("summary").focus();
    closeMenus(null);
  }
  const search = document.querySelector(".search input");
  if (event.key === "/" && search && !event.target.matches("input, select, textarea")) {
    event.preventDefault();
    search.focus();
  }
});

// A table that need not scroll sideways can keep its headings in view.
const tables = new ResizeObserver((changes) => {
  for (const { target } of changes) {
    target.classList.toggle("fits", target.firstElementChild.offsetWidth <= target.clientWidth + 1);
  }
});
for (const box of document.querySelectorAll(".scroll")) tables.observe(box);

// A browser says next to nothing while it sends a large file, so the form shows how far it has got.
document.querySelector("form[data-upload]")?.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target, bar = form.querySelector("progress"), request = new XMLHttpRequest();
  bar.hidden = false;
  request.upload.onprogress = (sent) => (bar.value = sent.loaded / sent.total);
  request.onloadend = () => {
    const isAccepted = request.status === 200 && request.responseURL !== location.href;
    if (isAccepted) location.assign(request.responseURL);
    else form.submit(); // to let the server say why not
  };
  request.open("POST", location.href);
  request.send(new FormData(form));
});

// Django's autocomplete hides the field that the label names, and leaves its own box nameless.
window.django?.jQuery?.(() => {
  for (const select of document.querySelectorAll("select.admin-autocomplete")) {
    for (const box of select.parentElement.querySelectorAll("[role=combobox], [role=textbox]")) {
      box.setAttribute("aria-label", select.labels[0].textContent);
    }
  }
});
