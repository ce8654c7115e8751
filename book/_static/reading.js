// Small repairs that every page needs and that a style sheet cannot make.
"use strict";

// A browser will break a line between a formula and its comma, unless they share a span.
for (const formula of document.querySelectorAll("article span.math")) {
  const after = formula.nextSibling;
  const marks = after instanceof Text && after.data.match(/^[,.;:?)]+/);
  if (!marks) continue;
  after.splitText(marks[0].length);
  const both = Object.assign(document.createElement("span"), { className: "unbroken" });
  formula.replaceWith(both);
  both.append(formula, after);
}

// MathJax cannot break a formula. A displayed one shrinks a little to fit, and scrolls beyond that.
// An inline one scrolls only if it must, since a scrolling box clips what overhangs it.
function fitFormulas() {
  const displays = [...document.querySelectorAll("article div.math")];
  displays.forEach((display) => (display.style.fontSize = ""));
  const room = displays.map((display) => {
    const formula = display.querySelector("mjx-container");
    return formula?.scrollWidth ? formula.clientWidth / formula.scrollWidth : 1;
  });
  displays.forEach((display, n) => {
    if (room[n] < 1) display.style.fontSize = `${Math.max(0.98 * room[n], 0.72)}em`;
  });

  const formulas = [...document.querySelectorAll("article span.math:not(table *)")]; // tables scroll
  const long = formulas.map((formula) => {
    const line = formula.closest("p, li, summary, dd, div");
    const width = formula.querySelector("mjx-math")?.getBoundingClientRect().width ?? 0;
    return width > line.clientWidth - 16; // room for its punctuation
  });
  formulas.forEach((formula, n) => formula.classList.toggle("long", long[n]));
}

function unfold(fold, open) {
  if (fold.matches("details")) fold.open = open;
  else if (fold.matches(".toggle-hidden") === open) fold.querySelector(".toggle-button").click();
}
const FOLDS = "article :is(details, .admonition.dropdown)";

document.querySelector(".open-all input")?.addEventListener("change", ({ target }) => {
  document.querySelectorAll(FOLDS).forEach((fold) => unfold(fold, target.checked));
});

// A link to a check, or to anything inside a solution, has to unfold whatever is round it.
function revealTarget() {
  const target = document.querySelector(":target");
  for (const fold of document.querySelectorAll(FOLDS)) if (fold.contains(target)) unfold(fold, true);
  target?.scrollIntoView({ behavior: "instant" });
}

addEventListener("hashchange", revealTarget);
addEventListener("load", async () => {
  // Typesetting moves everything down the page, after the browser has scrolled to the anchor.
  await window.MathJax?.startup?.promise;
  const article = document.querySelector("article");
  if (article) new ResizeObserver(() => requestAnimationFrame(fitFormulas)).observe(article);
  fitFormulas();
  if (performance.getEntriesByType("navigation")[0]?.type === "navigate") revealTarget();
});

if (typeof Search !== "undefined") {
  // A theorem is found twice: first by its index entry, and lower down by its fuller title.
  const find = Search._performSearch;
  Search._performSearch = (...query) => {
    const places = new Map();
    for (const [page, title, anchor, ...rest] of find(...query)) {
      const weaker = places.get(page + anchor); // results come weakest first
      places.delete(page + anchor);
      places.set(page + anchor, [page, weaker?.[1] ?? title, anchor, ...rest]);
    }
    return [...places.values()];
  };

  // Search quotes a page's source text, in which a formula is raw TeX and folded code is noise.
  Search.htmlToText = (source, anchor) => {
    const page = new DOMParser().parseFromString(source, "text/html");
    page.querySelectorAll(".tag_working, .tag_drawing, .notebook-links, .headerlink, script").forEach((noise) => noise.remove());
    for (const formula of page.querySelectorAll(".math")) {
      const tex = formula.textContent.trim().slice(2, -2);
      formula.textContent = /[\\{^_]/.test(tex) ? " … " : tex;
    }
    return (page.getElementById(anchor?.slice(1)) ?? page.querySelector("article"))?.textContent ?? "";
  };
}
