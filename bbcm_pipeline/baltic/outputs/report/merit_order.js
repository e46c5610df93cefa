{
  const root = document.getElementById("merit-order");
  const data = dataOf(root);
  const KINDS = [
    { name: "accepted", color: "#0072B2", shape: "" },
    { name: "paradoxically rejected", color: "#D55E00", shape: "x" },
    { name: "rejected", color: "#bbbbbb", shape: "" },
  ];
  const DASHES = ["solid", "dash", "dot"];
  const AREA_LOOKS = [["#a9d8f3", ""], ["#f2c766", "/"], ["#7fceb9", "."]]
    .map(([color, shape]) => ({ color, pattern: { shape, fillmode: "overlay", fgcolor: "white", size: 5 } }));

  const choice = (text, options) => {
    const select = document.createElement("select");
    for (const option of options) select.add(new Option(option));
    const label = document.createElement("label");
    label.append(text, select);
    root.append(label);
    return select;
  };
  const product = choice("Product", Object.keys(data.offers));
  const area = choice("Area", ["all", ...data.areas]);
  const time = choice("Time", data.times);
  const scale = choice("Show", ["bids near the price", "all bids"]);
  const chart = root.appendChild(document.createElement("div"));
  chart.className = "chart";
  chart.style.height = "440px";
  const why = root.appendChild(document.createElement("div"));

  const show = () => {
    const mtu = time.selectedIndex + 1;
    const placeOf = (name) => data.prices[`${name}/${product.value}/${mtu}`];
    const priceIn = (name) => placeOf(name)[0] / 100;
    const areas = area.selectedIndex ? [area.value] : data.areas;
    const setters = new Set(areas.flatMap((name) => placeOf(name)[1]));
    const stars = {
      type: "scatter", mode: "markers", name: "sets a price", x: [], y: [], hovertext: [], hoverinfo: "text", cliponaxis: false,
      marker: { symbol: "star", size: 15, color: "#E69F00", line: { color: "#1c1c1c", width: 1 } },
    };
    why.replaceChildren(...areas.map((name) => Object.assign(document.createElement("p"), {
      textContent: [`${name}, ${priceIn(name).toFixed(2)} EUR/MW/h:`, ...placeOf(name)[2].map((k) => data.sentences[k])].join(" "),
    })));
    const bars = KINDS.map(({ name, color, shape }) => ({
      type: "bar", name, x: [], y: [], base: [], width: [], hovertext: [], hoverinfo: "text",
      marker: { color, line: { color: "white", width: 0.5 }, pattern: { shape, fillmode: "overlay", fgcolor: "white" } },
    }));
    const offers = data.offers[product.value]
      .filter(([first, count, , , , , n]) => first <= mtu && mtu < first + count && areas.includes(data.areas[n]))
      .sort((a, b) => a[2] - b[2] || b[4] / b[3] - a[4] / a[3]);
    // A link or a block may set the price while it asks more here.
    const highest = Math.max(1, ...areas.map(priceIn), ...offers.filter((own) => setters.has(own[7])).map((own) => own[2] / 100));
    const dearest = offers.reduce((most, offer) => Math.max(most, offer[2] / 100), highest);
    const top = scale.selectedIndex ? dearest : Math.min(dearest, 2 * highest);
    // A free bid has no height, so every bar starts a little below 0.
    const foot = top / 40;
    // Under the bars, a strip says whose area each bid is in.
    const strips = Object.fromEntries(areas.map((name) => [name, {
      type: "bar", name: `bid in ${name}`, x: [], y: [], base: -4.5 * foot, width: [], hoverinfo: "skip",
      text: name, textposition: "inside", insidetextanchor: "middle", textangle: 0, textfont: { color: "#1c1c1c" },
      marker: { ...AREA_LOOKS[data.areas.indexOf(name)], line: { color: "white", width: 0.5 } },
    }]));
    let total = 0, shown = 0;
    for (const [, , cents, offered, accepted, reason, n, name] of offers) {
      const price = cents / 100;
      const text = `${data.names[name]}<br>${data.areas[n]}, ${price.toFixed(2)} EUR/MW/h`
        + `<br>${accepted} of ${offered} MW: ${data.reasons[reason]}`;
      const isParadox = !accepted && price < priceIn(data.areas[n]) && data.reasons[reason] !== "backup_not_needed";
      const strip = strips[data.areas[n]];
      strip.x.push(total + offered / 2); strip.width.push(offered); strip.y.push(3 * foot);
      if (setters.has(name)) {
        stars.x.push(total + accepted / 2); stars.y.push(price); stars.hovertext.push(text);
      }
      for (const [bar, mw] of [[bars[0], accepted], [bars[isParadox ? 1 : 2], offered - accepted]]) {
        if (!mw) continue;
        bar.x.push(total + mw / 2); bar.width.push(mw); bar.base.push(-foot); bar.y.push(price + foot); bar.hovertext.push(text);
        total += mw;
      }
      if (price <= top) shown = total;
    }
    const lines = areas.map((name) => ({
      type: "scatter", mode: "lines", name: `${name} price, ${priceIn(name).toFixed(2)}`, hoverinfo: "skip",
      x: [0, total], y: [priceIn(name), priceIn(name)],
      line: { color: "#1c1c1c", width: 1.5, dash: DASHES[data.areas.indexOf(name)] },
    }));
    const layout = { ...structuredClone(data.layout), barmode: "overlay", hovermode: "closest", showlegend: true };
    layout.xaxis.range = [0, Math.max(1, Math.min(total, 1.05 * shown) || total)];
    layout.yaxis.range = [-4.5 * foot, 1.05 * top];
    draw(chart, { data: [...bars, ...Object.values(strips), ...lines, stars], layout });
  };
  const [dearest] = Object.entries(data.prices)
    .filter(([place]) => place.split("/")[1] in data.offers)
    .reduce((most, own) => (own[1][0] > most[1][0] ? own : most));
  product.value = dearest.split("/")[1];
  time.selectedIndex = dearest.split("/")[2] - 1;
  root.addEventListener("change", show);
  show();
}
