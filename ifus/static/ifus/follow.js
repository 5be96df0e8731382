// Keeps a job's progress bar moving, and shows the result when the job ends.
const box = document.querySelector("[data-follow]");

async function follow() {
  try {
    const response = await fetch(box.dataset.follow);
    if (response.redirected || response.status === 404) return location.reload(); // logged out, or gone
    const state = await response.json();
    if (!state.open) return location.reload();
    box.querySelector("progress").value = state.percent;
    box.querySelector("[role=status]").textContent = state.step;
  } catch {
    box.querySelector("[role=status]").textContent = "The server is not answering. Trying again.";
  }
  setTimeout(follow, 500);
}

follow();
