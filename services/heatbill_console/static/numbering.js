// Shows the next invoice number while its form is being typed.

const numbering = document.querySelector("[data-numbering]");

function showNextNumber() {
  const typed = (name) => numbering.querySelector(`[name=${name}]`).value.trim();
  const year = numbering.dataset.year;
  numbering.querySelector("output").value = typed("format")
    .replace(/\{(year|jahr)\}/gi, year)
    .replace(/\{(yy|jj)\}/gi, year.slice(2))
    .replace(/\{(number|nummer)\}/gi, () => typed("next_number"));
}
numbering.addEventListener("input", showNextNumber);
showNextNumber();
