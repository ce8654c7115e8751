// The parts that the playable figures share: elements, axes and controls.
// Text only ever enters the page as a text node, so a group's name cannot become markup.
"use strict";

const foraPlay = (() => {
  const WIDTH = 340; // of a panel: one fits a phone and two fit the page, both near full size
  const HEIGHT = 270;

  function fill(element, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
  }

  const html = (tag, attributes = {}, ...children) =>
    fill(document.createElement(tag), attributes, children);

  const canLighten = CSS.supports("fill", "oklch(from red max(l, 0.5) c h)");

  function svg(tag, attributes = {}, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    // The book's colours were chosen for white paper. The dark theme keeps their hue and lifts them.
    for (const paint of ["fill", "stroke"].filter((name) => canLighten && name in attributes)) {
      element.style[paint] = `oklch(from ${attributes[paint]} max(l, var(--play-darkest)) c h)`;
    }
    return fill(element, attributes, children);
  }

  const pen = ({ colour, dashes }) => ({
    stroke: colour,
    "stroke-dasharray": dashes.map((length) => 2 * length).join(" ") || "none",
    class: "curve",
  });

  const text = (x, y, words, anchor = "middle", style = "") =>
    svg("text", { x, y, "text-anchor": anchor, class: style }, String(words));

  const panel = (label) =>
    svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label });

  /** Round numbers from low to high, about five of them and at least `finest` apart. */
  function ticks(low, high, finest = 0) {
    const rough = Math.max((high - low) / 6, finest);
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = [1, 2, 5, 10].find((factor) => factor * power >= rough - 1e-12) * power;
    const found = [];
    for (let n = Math.ceil(low / step); n * step <= high + 1e-9; n++) {
      found.push(Number((n * step).toPrecision(6)));
    }
    return found;
  }

  /** A panel with axes. Each axis is {title, low, high, ticks}; x may rename its ticks. */
  function chart(label, across, up, above = 0) {
    const [left, end, top, bottom] = [36, WIDTH - 12, 40 + above, HEIGHT - 42];
    const x = (value) => left + ((value - across.low) / (across.high - across.low)) * (end - left);
    const y = (value) => bottom - ((value - up.low) / (up.high - up.low)) * (bottom - top);
    const root = panel(label);
    for (const tick of up.ticks) {
      root.append(
        svg("line", { x1: left, x2: end, y1: y(tick), y2: y(tick), class: "grid" }),
        text(left - 6, y(tick), tick, "end", "quiet"),
      );
    }
    for (const tick of across.ticks) {
      root.append(
        svg("line", { x1: x(tick), x2: x(tick), y1: bottom, y2: bottom + 4, class: "axis" }),
        text(x(tick), bottom + 14, across.names?.[tick] ?? tick, "middle", "quiet"),
      );
    }
    const marks = svg("g");
    root.append(
      svg("line", { x1: left, x2: end, y1: bottom, y2: bottom, class: "axis" }),
      text(2, 10 + above, up.title, "start", "title"),
      text((left + end) / 2, HEIGHT - 9, across.title),
      marks,
    );
    return {
      root,
      x,
      y,
      draw: (...children) => marks.replaceChildren(...children.flat(2).filter(Boolean)),
      cursor: (at) => svg("line", { x1: x(at), x2: x(at), y1: top, y2: bottom, class: "cursor" }),
      dot: (at, value, colour) =>
        value !== null && svg("circle", { cx: x(at), cy: y(value), r: 4.5, fill: colour, class: "dot" }),
      line: (xs, values, series) =>
        svg("polyline", {
          points: xs.flatMap((at, n) => (values[n] === null ? [] : [x(at), y(values[n])])).join(" "),
          ...pen(series),
        }),
      bar: (at, width, value, attributes) =>
        svg("rect", {
          x: x(at - width / 2),
          y: y(value),
          width: x(width) - x(0),
          height: bottom - y(value),
          ...attributes,
        }),
    };
  }

  /** The sample of a line, or of a filled patch, that stands beside its name in a key. */
  function swatch(series) {
    const mark = series.dashes
      ? svg("path", { d: "M0 6H26", ...pen(series) })
      : svg("rect", { x: 14, width: 12, height: 12, rx: 2, fill: series.colour });
    return svg("svg", { viewBox: "0 0 26 12", class: "play-swatch", "aria-hidden": "true" }, mark);
  }

  /** A key that also reads out numbers. Returns the table and a function to refill its rows. */
  function readout(header, series) {
    const rows = series.map((one) => html("tr", {}, html("th", { scope: "row" }, swatch(one), one.name)));
    const head = html("tr", {}, ...header.map((name) => html("th", { scope: "col" }, name)));
    const root = html("table", { class: "play-readout" }, html("thead", {}, head), html("tbody", {}, ...rows));
    const show = (cells) =>
      rows.forEach((row, n) =>
        row.replaceChildren(row.firstChild, ...cells(n).map((cell) => html("td", {}, String(cell)))),
      );
    return { root, show };
  }

  /** A slider over `names`; `changed` hears the index of the chosen one. */
  function slider(label, names, start, changed) {
    const input = html("input", { type: "range", min: 0, max: names.length - 1, "aria-label": label });
    const shown = html("span", { class: "play-value", "aria-hidden": "true" });
    const name = (index) => {
      input.value = index;
      input.setAttribute("aria-valuetext", names[index]);
      shown.textContent = names[index];
    };
    const set = (index) => {
      name(index);
      changed(index);
    };
    name(start);
    input.addEventListener("input", () => set(input.valueAsNumber));
    return { root: html("label", { class: "play-slider" }, html("span", {}, label), input, shown), input, set };
  }

  function button(name, pressed) {
    const element = html("button", { type: "button" }, name);
    element.addEventListener("click", pressed);
    return element;
  }

  /** A switch; `changed` hears 0 or 1, like a slider over two values. */
  function toggle(label, start, changed) {
    const input = html("input", { type: "checkbox", role: "switch" });
    input.checked = start === 1;
    input.addEventListener("change", () => changed(Number(input.checked)));
    return { root: html("label", { class: "play-switch" }, input, label) };
  }

  /** Back, Next, Play and a slider, for a figure that moves through a day. */
  function stepper(label, names, start, pause, changed) {
    const last = names.length - 1;
    const [back, next, play] = ["Back", "Next", "Play"].map((name) => html("button", { type: "button" }, name));
    const { root, input, set } = slider(label, names, start, (index) => {
      // Not `disabled`, which would drop the keyboard's focus at either end of the day.
      back.setAttribute("aria-disabled", index === 0);
      next.setAttribute("aria-disabled", index === last);
      changed(index);
    });
    const move = (by) => set(Math.min(Math.max(input.valueAsNumber + by, 0), last));
    let timer = null;
    const run = (running) => {
      clearInterval(timer);
      timer = running ? setInterval(advance, pause) : null;
      play.textContent = running ? "Pause" : "Play";
      // A screen reader cannot keep up with a running figure.
      root.closest(".play").querySelector(".play-status").setAttribute("aria-live", running ? "off" : "polite");
    };
    const advance = () => {
      if (input.valueAsNumber >= last - 1) run(false);
      move(1);
    };
    for (const [button, by] of [[back, -1], [next, 1]]) {
      button.addEventListener("click", () => {
        run(false);
        move(by);
      });
    }
    input.addEventListener("input", () => run(false));
    play.addEventListener("click", () => {
      if (timer === null && input.valueAsNumber === last) set(0);
      run(timer === null);
    });
    set(start);
    return [html("div", { class: "play-buttons" }, back, next, play), root];
  }

  /** Replace each still picture that is followed by data with the figure its `kind` names. */
  function start(figures) {
    for (const script of document.querySelectorAll("figure + script.fora-play")) {
      const figure = script.previousElementSibling;
      const data = JSON.parse(script.textContent);
      if (!(data.kind in figures)) continue;
      const status = html("p", { class: "play-status", "aria-live": "polite", "aria-atomic": "true" });
      const { panels, controls, below, more = [] } = figures[data.kind](data, (words) => (status.textContent = words));
      figure.prepend(
        html(
          "div",
          { class: `play play-${data.kind}`, role: "group", "aria-label": "Playable figure" },
          ...panels,
          html("div", { class: "play-controls" }, ...controls),
          status,
          below,
          ...more,
        ),
      );
      figure.classList.add("playing"); // last, so that any failure above leaves the still picture
    }
  }

  return { html, svg, pen, text, panel, ticks, chart, readout, slider, button, toggle, stepper, start };
})();
