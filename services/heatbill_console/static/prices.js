// The form for a price sheet works without this. It keeps the example bill up to date, and asks before notices go out.

const sheetForm = document.querySelector(".sheet-form");
let pause, request;

async function showExample() {
  request?.abort();
  request = new AbortController();
  const body = new URLSearchParams(new FormData(sheetForm));
  body.delete("back");
  const reply = await fetch("/prices/example", { method: "POST", body, signal: request.signal });
  if (!reply.ok || reply.redirected) throw new Error("no example");
  const example = new DOMParser().parseFromString(await reply.text(), "text/html");
  for (const part of sheetForm.querySelectorAll("[data-part]:not(:focus-within)")) {
    part.innerHTML = example.querySelector(`[data-part="${part.dataset.part}"]`).innerHTML;
  }
  offerButton(false);
}

// While the example cannot follow by itself, its figures are out of date, and the button is the way to new ones.
function offerButton(isOffered) {
  sheetForm.querySelector("[data-without-script]").hidden = !isOffered;
  sheetForm.querySelector("[data-part=bill]").hidden = isOffered;
}

sheetForm.addEventListener("input", () => {
  clearTimeout(pause);
  pause = setTimeout(() => showExample().catch((error) => offerButton(error.name !== "AbortError")), 350);
});

sheetForm.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.asks;
  if (question && !confirm(question)) event.preventDefault();
});

offerButton(false);
