// The experiments: run a day, run a thousand, change the odds. See fora.plots.interactive.experiment.
"use strict";

(() => {
  const { html, slider, button, toggle, start } = foraPlay;
  const { range, boxes, asks, slots, ring, onRing } = foraDay;
  const { count, fairness, bars, rivals, history, curves } = foraPanels;
  const { generator, requests, answers, ledger, setting } = foraChance;
  const row = (...buttons) => html("div", { class: "play-buttons" }, ...buttons);

  /** The days run so far at the dials' setting. `show` is called whenever they change. */
  function bench(data, show, restart) {
    const random = generator(data.seed ?? 1);
    const places = data.dials.map((dial) => dial.start);
    let frame = null;
    const run = {
      stop: () => cancelAnimationFrame(frame),
      clear() {
        run.stop();
        run.setting = setting(data, places);
        run.books = run.setting.policies.map(() => ledger(run.setting.day));
        run.history = [];
      },
      draw: () => requests(run.setting.arrivals, random),
      /** Enter a day in every policy's ledger. `own` takes the place of the first policy's answers. */
      enter(asked, own) {
        const days = run.setting.policies.map(({ table }) => answers(run.setting.day, table, asked, random));
        run.latest = days[0] = own ?? days[0];
        run.books.forEach((book, n) => book.add(days[n]));
        const [book] = run.books;
        run.history.push([book.days, book.daily.at(-1) / book.days, book.ratios().at(-1) ?? 1]);
      },
      play(days) {
        for (let n = 0; n < days; n++) run.enter(run.draw());
      },
      /** To the next thousand, in ever larger steps, so that the eye can follow the first days. */
      thousand() {
        run.stop();
        const { days } = run.books[0];
        const left = 1000 - (days % 1000);
        const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
        const step = still ? left : Math.min(Math.ceil((days + 1) / 14), left);
        run.play(step);
        if (step < left) frame = requestAnimationFrame(run.thousand);
        show(step < left);
      },
    };
    run.dials = data.dials.map(({ name, values, start: first }, n) => {
      const turn = (place) => {
        places[n] = place;
        restart(Math.min(run.books[0].days, 1000));
      };
      return (values[1] === true ? toggle(name, first, turn) : slider(name, values.map(String), first, turn)).root;
    });
    return run;
  }

  /** Two panels above the controls, and a table and any third panel below, each refilled in place. */
  function frames(controls, third) {
    const [left, right, below, last] = range(4).map(() => html("div", { class: "play-frame" }));
    const fill = (...contents) => [left, right, below, last].forEach((frame, n) => contents[n] && frame.replaceChildren(contents[n]));
    return { fill, parts: { panels: [left, right], controls, below, more: third ? [last] : [] } };
  }

  function oneDay({ day, arrivals }, seen, now) {
    const panel = slots(day, Math.max(...arrivals.map(([, , size]) => size)));
    panel.show(seen, now);
    return panel.root;
  }

  function days(data, say) {
    let step = null; // how many of the latest day's requests are on the ring, or null for them all
    const whole = (running) => {
      step = null;
      show(running);
    };
    const restart = (length) => {
      run.clear();
      run.play(length);
      whole();
    };
    const run = bench(data, whole, restart);
    run.clear();
    const spins = run.setting.policies[0].table.ring;

    function show(running) {
      const { setting: chosen, latest, books } = run;
      const seen = latest.slice(0, step ?? latest.length);
      const today = oneDay(chosen, seen, spins && seen.at(-1));
      const { root, table } = chosen.ratios ? history(chosen, thinned(run.history)) : bars(chosen, books);
      if (spins) {
        const circle = ring(chosen.day);
        circle.show(seen);
        fill(circle.root, root, table, today);
      } else if (chosen.chart) fill(curves(chosen), root, table, today);
      else fill(root, today, table);
      let told = chosen.ratios ? "" : `The exact fairness is ${fairness(chosen.day, chosen.policies[0].exact).toFixed(3)}.`;
      if (spins) told = seen.length ? onRing(chosen.day, seen.at(-1)) : "Nobody comes.";
      // A screen reader cannot keep up with a running figure.
      if (!running) say(`Day ${books[0].days.toLocaleString("en-GB")}. ${told} ${chosen.words}`);
    }

    function next() {
      run.stop();
      if (step === null || step >= run.latest.length) {
        run.play(1);
        step = 0;
      }
      step++;
      show();
    }

    function another() {
      run.stop();
      run.play(1);
      whole();
    }

    const buttons = row(
      ...(spins ? [button("Next request", next)] : []),
      button("A new day", another),
      button("A thousand days", run.thousand),
      button("Start again", () => restart(1)),
    );
    const { fill, parts } = frames([buttons, ...run.dials], spins || run.setting.chart);
    run.play(1);
    if (spins) step = run.latest.findIndex(({ block }) => !block.length) + 1;
    show();
    return parts;
  }

  /** About 300 rows of a long history, evenly spaced on a logarithmic axis. */
  function thinned(rows) {
    const places = range(301).map((n) => Math.round(rows.length ** (n / 300)) - 1);
    return [...new Set(places)].map((n) => rows[n]);
  }

  /** The reader answers each request, in the place of the first policy. */
  function desk(data, say) {
    let [waiting, given, byHand] = [[], [], true];
    const open = () => {
      [waiting, given] = [run.draw(), []];
      if (!waiting.length) run.enter([], []);
      show();
    };
    const restart = (length) => {
      run.clear();
      run.play(byHand ? 0 : length);
      (byHand ? open : show)();
    };
    const run = bench(data, show, restart);
    const left = () => given.at(-1)?.stock ?? run.setting.day.stock;

    function show(running) {
      const { setting: chosen, books } = run;
      const [now] = byHand ? waiting : [];
      const seen = byHand ? [...given, ...(now ? [{ ...now, granted: 0 }] : [])] : run.latest;
      const { root, table } = rivals(chosen, books);
      fill(oneDay(chosen, seen, now), root, table);
      // Not `disabled`, which would drop the keyboard's focus.
      grants.forEach((one, n) => one.setAttribute("aria-disabled", !now || n > Math.min(now.size, left())));
      if (running) return;
      if (now) say(`${asks(chosen.day, now)} You have ${boxes(left())}. How many do you give?`);
      else if (byHand) say(`The day is over, with ${boxes(left())} left. The policies have answered the same requests.`);
      else say(`${chosen.words} It has run the desk for ${count(books[0].days)}, on the same requests as the policies.`);
    }

    function give(granted) {
      if (grants[granted].getAttribute("aria-disabled") === "true") return;
      given.push({ ...waiting.shift(), granted, stock: left() - granted });
      if (!waiting.length) run.enter(given, given);
      show();
    }

    // Days by hand and days by rule are never added together, and nor is a day left half done.
    const take = (hand, then) => () => {
      if (hand !== byHand) run.clear();
      byHand = hand;
      then();
    };
    run.clear();
    const largest = Math.max(...run.setting.arrivals.map(([, , size]) => size));
    const grants = range(largest + 1).map((n) => button(String(n), () => give(n)));
    grants.forEach((one, n) => one.setAttribute("aria-label", `Give ${n}`));
    const { fill, parts } = frames([
      html("div", { class: "play-buttons play-grants" }, html("span", {}, "Give"), ...grants),
      row(
        button("A new day", take(true, open)),
        button("A thousand days", take(false, run.thousand)),
        button("Start again", take(true, () => restart())),
      ),
      ...run.dials,
    ]);
    open();
    return parts;
  }

  start({ days, desk });
})();
