// The page's map, on Leaflet. Its coordinates are those of the drawing that is printed.
for (const holder of document.querySelectorAll(".atlas")) {
  const {plans, land} = JSON.parse(holder.querySelector("script").textContent);
  const at = ([x, y]) => [-y, x];
  const text = words => Object.assign(document.createElement("span"), {textContent: words});
  const [left, top, width, height] = plans[0].box;
  const whole = L.latLngBounds(at([left, top]), at([left + width, top + height]));
  holder.classList.add("live");
  const map = L.map(holder.querySelector(".canvas"), {
    crs: L.CRS.Simple, renderer: L.canvas({tolerance: 4}), attributionControl: false,
    zoomSnap: 0, minZoom: -4, maxZoom: 9, maxBounds: whole.pad(0.5),
  }).fitBounds(whole);
  map.setMinZoom(map.getZoom());
  if (land) {
    map.getContainer().style.background = "#dbe9f4";
    const style = {color: "#9db4c6", weight: 1, fillColor: "#fbfcfd", fillOpacity: 1, interactive: false};
    if (land.length) L.polygon(land.map(outline => outline.map(at)), style).addTo(map);
  }
  if (plans[0].ruler) {
    const scale = L.control.scale({imperial: false}), [length, label] = plans[0].ruler;
    map.options.crs = {...L.CRS.Simple, distance: (a, b) => L.CRS.Simple.distance(a, b) * 1000 * parseFloat(label) / length};
    Object.setPrototypeOf(map.options.crs, L.CRS.Simple);
    scale.addTo(map);
  }

  const layer = L.featureGroup().addTo(map);
  layer.bindTooltip(own => text(own.options.tip), {sticky: true});
  const [input, chooser] = ["input", "select"].map(tag => holder.querySelector(tag));
  const said = holder.querySelector("output");
  let plan, lines, rows, lit;

  function light(number, reveal) {
    if (lit !== undefined) lines[lit].setStyle({weight: lines[lit].options.usual});
    rows[lit]?.classList.remove("chosen");
    lit = number ?? undefined;
    lines.forEach((line, k) => line.setStyle({opacity: lit === undefined || k === lit ? 1 : 0.25}));
    said.textContent = lit === undefined ? "" : plan.routes[lit].tip;
    if (lit === undefined) return;
    lines[lit].setStyle({weight: 5});
    rows[lit]?.classList.add("chosen");
    const box = rows[lit]?.closest(".scroll");
    if (box && reveal) box.scrollTop = rows[lit].offsetTop - box.clientHeight / 2;
  }

  function show(number) {
    [plan, lit, said.textContent] = [plans[number], undefined, ""];
    layer.clearLayers();
    for (const row of document.querySelectorAll("tr.chosen")) row.classList.remove("chosen");
    rows = document.querySelectorAll(`[data-atlas="${number}"] tbody tr`);
    const usual = plan.dot > 4 ? 2 : 1;
    lines = plan.routes.map(({points, colour, tip, faulty}, route) => L.polyline(points.map(at), {
      color: faulty ? "#d7191c" : colour, dashArray: faulty ? "6 4" : null, weight: usual, usual, tip, route,
    }).addTo(layer));
    for (const [place, colour, tip, faulty, route] of plan.customers) L.circleMarker(at(place), {
      radius: Math.max(plan.dot / 2, 1.5), fillColor: colour, fillOpacity: 1, stroke: faulty, color: "#d7191c", tip, route,
    }).addTo(layer);
    for (const [place, colour, tip, label, open] of plan.depots) {
      const square = Object.assign(document.createElement("i"), {className: open ? "open" : "closed"});
      if (open) square.style.background = colour;
      const html = document.createElement("div");
      html.append(square, text(label));
      const icon = L.divIcon({html, className: "depot", iconSize: [14, 14]});
      L.marker(at(place), {icon, tip, zIndexOffset: 100 * open, keyboard: false}).addTo(layer);
    }
  }

  layer.on("click", event => {
    L.DomEvent.stop(event);
    light(event.layer.options.route, true);
    said.textContent = event.layer.options.tip;
  });
  map.on("click", () => light());
  for (const table of document.querySelectorAll("[data-atlas]")) {
    for (const row of table.tBodies[0].rows) row.tabIndex = 0;
    const choose = event => {
      const row = event.target.closest("tbody tr");
      if (!row || (event.key && event.key !== "Enter")) return;
      if (plans[table.dataset.atlas] !== plan) show(chooser.value = table.dataset.atlas);
      light(row.sectionRowIndex);
      map.fitBounds(lines[lit].getBounds().pad(0.3), {maxZoom: 4});
      holder.scrollIntoView({block: "nearest", behavior: "smooth"});
    };
    table.onclick = table.onkeydown = choose;
  }

  const folded = words => words.normalize("NFD").replace(/[\p{M}\u2068\u2069]/gu, "").toLowerCase().trim();
  input.oninput = () => {
    const wanted = folded(input.value), names = plan.names ??= plan.customers.map(own => own[5].map(folded));
    const tests = [name => name === wanted, name => name.startsWith(wanted), name => name.includes(wanted)];
    const found = wanted && tests.map(test => plan.customers[names.findIndex(own => own.some(test))]).find(Boolean);
    light(found?.[4], true);
    map.closePopup();
    if (!found) return said.textContent = wanted && "No customer has that name.";
    said.textContent = `${found[2]}\n${said.textContent}`;
    map.setView(at(found[0]), Math.max(map.getZoom(), map.getMinZoom() + 1.5), {animate: false});
    map.openPopup(text(found[2]), at(found[0]), {autoPan: false});
  };
  if (chooser) chooser.onchange = () => show(chooser.value);
  show(0);
}
