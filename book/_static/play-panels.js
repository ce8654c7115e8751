// What the experiments show of many days: bars, running ratios, and a chart that fora worked out.
"use strict";

const foraPanels = (() => {
  const { svg, pen, text, ticks, chart, readout } = foraPlay;
  const { range, groups } = foraDay;
  const GREY = "#666666";
  const decimal = (value) => (value === null ? "–" : value.toFixed(3));
  const count = (days) => `${days.toLocaleString("en-GB")} ${days === 1 ? "day" : "days"}`;
  const shares = (day, ratios) => ratios.map((ratio, n) => (ratio === null ? null : ratio / day.priorities[n]));
  const dashed = (name, n) => ({ name, colour: GREY, dashes: n ? [0.5, 2] : [4, 1.5] });
  const heightAxis = (title, high) => ({ title, low: 0, high, ticks: ticks(0, high) });
  const groupAxis = ({ groups: names }, title) => ({ title, low: -0.5, high: names.length - 0.5, ticks: range(names.length), names });

  function fairness(day, ratios) {
    const known = shares(day, ratios).filter((share) => share !== null);
    return known.length ? Math.min(1, ...known) : null;
  }

  /** A line of names under a panel's title, each after a sample of its pen. */
  function key(series) {
    let x = 2;
    return series.map((one) => {
      const marks = [svg("path", { d: `M${x} 27h13`, ...pen(one) }), text(x + 16, 27, one.name, "start", "quiet")];
      x += 27 + 6.8 * one.name.length;
      return marks;
    });
  }

  /** Each group's share so far, with a diamond at its exact value and the setting's dashed lines. */
  function bars({ day, policies: [{ exact }], lines = {}, top: least = 1 }, [book]) {
    const top = Math.max(least, ...shares(day, exact));
    const title = day.priorities.every((priority) => priority === 1) ? "Fill ratio" : "Fill ratio ÷ priority";
    const plot = chart(`${title} of each group so far`, groupAxis(day, ""), heightAxis(`${title} after ${count(book.days)}`, top));
    const [seen, due, levels] = [shares(day, book.ratios()), shares(day, exact), Object.values(lines)];
    const guides = Object.keys(lines).map(dashed);
    const diamond = (x, y) => svg("path", { d: `M${x - 6} ${y}l6 -6l6 6l-6 6Z`, class: "exact" });
    plot.draw(
      key(guides),
      groups(day).map(({ colour }, n) => [
        plot.bar(n, 0.6, Math.min(seen[n] ?? 0, top), { fill: colour, class: "share" }),
        seen[n] > top && text(plot.x(n + 0.38), plot.y(top) + 8, "↑"),
      ]),
      guides.map((guide, n) => plot.line([-0.5, seen.length - 0.5], [levels[n], levels[n]], guide)),
      due.map((value, n) => diamond(plot.x(n), plot.y(value))),
      text(182, 261, "Bars: these days. Diamonds: exact values.", "middle", "quiet"),
    );
    const table = readout([title, "So far", "Exact"], [...groups(day), ...guides]);
    table.show((n) => (n < seen.length ? [decimal(seen[n]), decimal(due[n])] : ["", decimal(levels[n - seen.length])]));
    return { root: plot.root, table: table.root };
  }

  /** The fill ratios of several policies on the same requests. */
  function rivals({ day, policies }, books) {
    const title = `Fill ratio after ${count(books[0].days)}`;
    const plot = chart("Each group's fill ratio under each policy", groupAxis(day, ""), heightAxis(title, 1));
    const width = 0.8 / policies.length;
    const players = policies.map((one, n) => (n ? one : { ...one, name: "You" }));
    plot.draw(
      key(players.map((one) => ({ ...one, dashes: [] }))),
      !books[0].days && text(182, 132, "The bars appear at closing time.", "middle", "quiet"),
      books.map((book, k) =>
        book.ratios().map((ratio, n) => plot.bar(n - 0.4 + (k + 0.5) * width, 0.9 * width, ratio ?? 0, { fill: policies[k].colour })),
      ),
    );
    const table = readout(["Fill ratio", ...day.groups, "Fairness"], players);
    table.show((k) => [...books[k].ratios(), fairness(day, books[k].ratios())].map((value) => value?.toFixed(2) ?? "–"));
    return { root: plot.root, table: table.root };
  }

  /** Two ratios as the days add up. A row of the history is [days, one ratio, the other]. */
  function history({ ratios }, rows) {
    const decades = Math.max(3, Math.ceil(Math.log10(rows.at(-1)[0]) - 0.15));
    const places = range(decades + 1);
    const plot = chart(
      "The two ratios as the days add up",
      { title: "Days", low: 0, high: decades + 0.15, ticks: places, names: places.map((n) => 10 ** n) },
      heightAxis(`The rare group after ${count(rows.at(-1)[0])}`, 1),
    );
    const series = ratios.map(({ name, colour }) => ({ name, colour, dashes: [] }));
    const xs = rows.map(([days]) => Math.log10(days));
    plot.draw(
      key(series),
      ratios.map(({ exact, colour }, n) => [
        plot.line([0, decades], [exact, exact], { colour, dashes: [0.5, 2] }),
        plot.line(xs, rows.map((row) => row[n + 1]), series[n]),
        plot.dot(xs.at(-1), rows.at(-1)[n + 1], colour),
      ]),
    );
    const table = readout(["The rare group", "So far", "Exact"], series);
    table.show((n) => [decimal(rows.at(-1)[n + 1]), decimal(ratios[n].exact)]);
    return { root: plot.root, table: table.root };
  }

  /** The setting's chart, which holds the arguments of fora.plots.lines, with dots where x is `at`. */
  function curves({ day, at, chart: { x, curves: solid, guides = {}, xlabel, ylabel, ylim, colours = day.colours } }) {
    const [low, high, top] = [x[0], x.at(-1), Math.max(ylim[1], ...Object.values(solid).flat())];
    const across = { title: xlabel, low, high, ticks: ticks(low, high, x.every(Number.isInteger) ? 1 : 0) };
    const plot = chart(`${ylabel} against ${xlabel.toLowerCase()}`, across, heightAxis(ylabel, top));
    const series = [...Object.keys(solid).map((name, n) => ({ name, colour: colours[n], dashes: [] })), ...Object.keys(guides).map(dashed)];
    const values = [...Object.values(solid), ...Object.values(guides)].map((y) => (Array.isArray(y) ? y : x.map(() => y)));
    plot.draw(
      key(series),
      at !== undefined && plot.cursor(at),
      series.map((one, n) => plot.line(x, values[n], one)),
      x.includes(at) && Object.values(solid).map((y, n) => plot.dot(at, y[x.indexOf(at)], colours[n])),
    );
    return plot.root;
  }

  return { count, fairness, bars, rivals, history, curves };
})();
