// Every page works without this. It adds questions before big steps, and live progress.

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener("change", (event) => {
  if ("submits" in event.target.dataset) event.target.form.submit();
});

// A dialog whose form was refused opens again.
document.querySelector("dialog:has([role=alert])")?.showPopover();

document.addEventListener("toggle", (event) => {
  if (!event.target.matches("dialog:popover-open")) return;
  (event.target.querySelector("[aria-invalid]") ?? event.target.querySelector("label input, label select"))?.focus();
}, true);

async function follow() {
  while (document.querySelector("[data-live]") && !document.querySelector("[role=alert]")) {
    await new Promise((resolve) => setTimeout(resolve, 1000));
    const reply = await fetch(location.href).catch(() => null);
    if (reply?.redirected) return location.reload();
    if (!reply?.ok) continue;
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    page.querySelectorAll("noscript").forEach((each) => each.remove());
    if (!document.querySelector(":popover-open")) document.querySelector("main").replaceWith(page.querySelector("main"));
  }
}
follow();
