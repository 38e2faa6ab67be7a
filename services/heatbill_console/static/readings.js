// Typing readings down a list with the number pad. The service checks them again, so the page works without this.

for (const button of document.querySelectorAll("[data-print]")) {
  button.hidden = false;
  button.addEventListener("click", () => print());
}

const language = document.documentElement.lang;
const figures = new Intl.NumberFormat(language, { maximumFractionDigits: 3 });
const decimalMark = language === "de" ? "," : ".";

// As the form is read: the language's own mark is trusted, and the other one before three digits could mean either.
function numberIn(text) {
  const [own, other] = decimalMark === "," ? [",", "\\."] : ["\\.", ","];
  const digits = text.replaceAll(" ", "");
  if (new RegExp(`^[1-9]\\d{0,2}${other}\\d{3}$`).test(digits)) return NaN;
  const isGrouped = new RegExp(`^[1-9]\\d{0,2}(${other}\\d{3})+(${own}\\d+)?$`).test(digits);
  const plain = (isGrouped ? digits.replace(new RegExp(other, "g"), "") : digits).replace(",", ".");
  return /^\d*\.?\d+$/.test(plain) ? Number(plain) : NaN;
}

class Line {
  constructor(row) {
    const field = (name) => row.querySelector(`[name$=".${name}"]`);
    Object.assign(this, { row, value: field("value"), unit: field("unit"), confirmed: field("confirmed") });
    this.stored = field("stored").value;
    this.draftKey = `reading ${this.value.form.elements.day.value} ${field("meter_id").value}`;
    this.used = row.querySelector("[data-used]");
    this.note = row.querySelector("[data-note]");
  }

  get isUnsaved() {
    const typed = this.value.value.trim();
    return typed !== "" && `${typed} ${this.unit.value}` !== this.stored;
  }

  get needsLook() {
    return this.value.hasAttribute("aria-invalid") && !this.confirmed.checked;
  }

  // In kWh or m³, rounded as on a bill. Undefined where there is nothing to compare with.
  get consumption() {
    const { last, wrapsAt } = this.row.dataset;
    const steps = this.used.dataset.used === "kWh" ? 1 : 1000;
    const register = numberIn(this.value.value) * this.unit.selectedOptions[0].dataset.factor;
    if (Number.isNaN(register)) return NaN;
    if (last === undefined) return undefined;
    const rise = (Math.round(register * steps) - Math.round(last * steps)) / steps;
    return wrapsAt && -rise > wrapsAt / 2 ? rise + Number(wrapsAt) : rise;
  }

  showConsumption() {
    const used = this.consumption;
    this.used.textContent = used >= 0 ? `${figures.format(used)} ${this.used.dataset.used}` : "";
  }

  // The service has put its bounds into the line, each with what to say beyond it.
  get oddity() {
    const used = this.consumption;
    if (Number.isNaN(used)) return { className: "bad", textContent: this.row.closest("table").dataset.unreadable };
    return [...this.row.querySelectorAll("data")].find((bound) => {
      const [atLeast, atMost] = bound.value.split("..").map(parseFloat);
      return used < atLeast || used > atMost;
    });
  }

  mark(oddity) {
    this.note.textContent = oddity?.textContent ?? "";
    this.note.className = oddity?.className ?? "";
    this.confirmed.parentElement.hidden = oddity?.className !== "warn";
    if (oddity) this.value.setAttribute("aria-invalid", "true");
    else this.value.removeAttribute("aria-invalid");
  }

  check() {
    this.showConsumption();
    if (!this.isUnsaved) return;
    this.mark(this.oddity);
    if (this.stored) this.note.append(this.note.textContent ? " · " : "", this.row.closest("table").dataset.replaces);
  }

  // What is typed outlives a reload or a login that ran out, until its tab is closed or something else is stored.
  keepDraft() {
    const draft = [this.stored, this.value.value, this.unit.value, this.confirmed.checked];
    if (this.isUnsaved) sessionStorage.setItem(this.draftKey, JSON.stringify(draft));
    else sessionStorage.removeItem(this.draftKey);
  }

  restoreDraft() {
    const [stored, ...typed] = JSON.parse(sessionStorage.getItem(this.draftKey)) ?? [];
    if (stored !== this.stored) return sessionStorage.removeItem(this.draftKey);
    [this.value.value, this.unit.value, this.confirmed.checked] = typed;
    this.check();
  }
}

function typeDown(form) {
  const lines = [...form.querySelectorAll("tbody tr")].map((row) => new Line(row));
  const save = form.querySelector(".save-bar button");
  const lineOf = (event) => lines.find((line) => line.row.contains(event.target));
  // After a refusal, Enter leads from one marked line to the next, and then to the button.
  const refused = lines.filter((line) => line.needsLook);

  function count() {
    const counts = { unsaved: lines.filter((line) => line.isUnsaved), odd: lines.filter((line) => line.needsLook) };
    for (const label of form.querySelectorAll("[data-count]")) {
      const { length } = counts[label.dataset.count];
      label.hidden = !length;
      label.querySelector("b").textContent = length;
    }
  }

  function goTo(line) {
    (line?.value ?? save).focus();
    line?.value.select();
    line?.value.scrollIntoView({ block: "nearest" });
  }

  // Enter never stops at an odd line: whoever looks at the paper would type the next reading into it.
  form.addEventListener("keydown", (event) => {
    const line = lineOf(event);
    if (!line || !event.target.matches("input") || event.ctrlKey || event.metaKey || event.altKey) return;
    const index = lines.indexOf(line);
    const next = lines.slice(index + 1).find((later) => !refused.includes(line) || later.needsLook);
    if (event.key === "Enter" && !event.shiftKey) goTo(next);
    else if (event.key === "ArrowDown") goTo(lines[index + 1]);
    else if (event.key === "ArrowUp" || event.key === "Enter") goTo(lines[index - 1] ?? line);
    else if (event.key === "+") {
      line.check();
      line.confirmed.checked = !line.confirmed.parentElement.hidden;
      line.keepDraft();
      goTo(next);
    } else return;
    event.preventDefault();
    count();
  });

  form.addEventListener("input", (event) => {
    const line = lineOf(event);
    if (event.target !== line.confirmed) {
      line.confirmed.checked = false;
      line.mark(undefined);
      line.showConsumption();
    }
    line.keepDraft();
    count();
  });

  form.addEventListener("change", (event) => {
    lineOf(event).check();
    count();
  });

  let isSaving = false;
  form.addEventListener("submit", () => (isSaving = true));
  addEventListener("beforeunload", (event) => {
    if (!isSaving && lines.some((line) => line.isUnsaved)) event.preventDefault();
  });

  for (const line of lines) line.isUnsaved ? line.showConsumption() : line.restoreDraft();
  form.querySelector("[data-keys]").hidden = false;
  count();
  const first = refused[0] ?? lines.find((line) => !line.value.value);
  if (first) goTo(first);
}

const form = document.querySelector("form:has(.save-bar button)");
if (form) typeDown(form);
