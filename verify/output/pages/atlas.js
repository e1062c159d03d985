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
    zoomSnap: 0, minZoom: -4, maxZoom: 9, maxBounds: whole.pad(2), scrollWheelZoom: false,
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
  let plan, lines, rows, lit, selected;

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
    map.closePopup();
    for (const row of document.querySelectorAll("tr.chosen")) row.classList.remove("chosen");
    rows = document.querySelectorAll(`[data-atlas="${number}"] tbody tr`);
    const usual = plan.dot > 4 ? 2 : 1;
    lines = plan.routes.map(({points, colour, tip, faulty, is_trunk: trunk}, route) => L.polyline(points.map(at), {
      color: faulty ? "#d7191c" : colour, dashArray: faulty ? "6 4" : trunk ? "1 7" : null,
      weight: trunk ? 4 : usual, usual: trunk ? 4 : usual, tip, route,
    }).addTo(layer));
    plan.customers.forEach(([place, colour, tip, faulty, route, , moved], customer) => L.circleMarker(at(place), {
      radius: Math.max(plan.dot / 2, 1.5) + moved, fillColor: colour, fillOpacity: 1, tip, route, customer,
      stroke: faulty || moved, color: faulty ? "#d7191c" : "#000", weight: faulty ? 3 : 1.5,
    }).addTo(layer));
    for (const [place, colour, tip, label, open, plant] of plan.depots) {
      const square = Object.assign(document.createElement("i"), {className: open ? "open" : "closed"});
      if (open) square.style.background = colour;
      if (plant) square.style.rotate = "45deg";
      const html = document.createElement("div");
      html.append(square, text(label));
      const icon = L.divIcon({html, className: "depot", iconSize: [14, 14]});
      L.marker(at(place), {icon, tip, zIndexOffset: 100 * open, keyboard: false}).addTo(layer);
    }
  }

  layer.on("click", event => {
    L.DomEvent.stop(event);
    if (event.layer.options.customer !== undefined) return select(event.layer.options.customer);
    light(event.layer.options.route, true);
    said.textContent = event.layer.options.tip;
  });
  map.on("click", () => light(selected = undefined));
  for (const table of document.querySelectorAll("[data-atlas]")) {
    for (const row of table.tBodies[0].rows) row.tabIndex = 0;
    const choose = event => {
      const row = event.target.closest("tbody tr");
      if (!row || (event.key && event.key !== "Enter")) return;
      if (plans[table.dataset.atlas] !== plan) show(chooser.value = table.dataset.atlas);
      map.closePopup();
      light(row.sectionRowIndex);
      map.fitBounds(lines[lit].getBounds().pad(0.3), {maxZoom: 4});
      holder.scrollIntoView({block: "nearest", behavior: "smooth"});
    };
    table.onclick = table.onkeydown = choose;
  }

  const folded = words => words.normalize("NFD").replace(/[\p{M}\u2068\u2069]/gu, "").toLowerCase().trim();
  const MOST_LISTED = 50;
  function popUp(content, place) {
    const box = map.getSize(), size = {maxWidth: Math.min(300, box.x - 90), maxHeight: box.y / 2};
    L.popup({...size, autoPanPadding: [10, 10]}).setContent(content).setLatLng(place).openOn(map);
  }

  function select(customer) {
    const [place, , tip, , route, names] = plan.customers[customer];
    selected = names.at(-1);
    light(route, true);
    said.textContent = `${tip}\n${said.textContent}`;
    map.setView(at(place), Math.max(map.getZoom(), map.getMinZoom() + 1.5), {animate: false});
    popUp(text(said.textContent), at(place));
  }

  function listOf(found) {
    const list = text(`${found.length} customers match${found.length > MOST_LISTED ? `; these are the first ${MOST_LISTED}` : ""}:`);
    for (const customer of found.slice(0, MOST_LISTED)) {
      const button = Object.assign(document.createElement("button"), {textContent: plan.customers[customer][2]});
      L.DomEvent.on(button, "click", event => { L.DomEvent.stop(event); select(customer); });
      list.append(button);
    }
    return list;
  }

  function search() {
    const wanted = folded(input.value), names = plan.names ??= plan.customers.map(own => own[5].map(folded));
    const matching = test => [...names.keys()].filter(customer => names[customer].some(test));
    const exact = matching(name => name === wanted);
    const found = exact.length ? exact : matching(name => name.includes(wanted));
    map.closePopup();
    light(selected = undefined);
    if (!wanted) return;
    if (found.length === 1) return select(found[0]);
    said.textContent = found.length ? `${found.length} customers match.` : "No customer has that name.";
    map.fitBounds(whole, {animate: false});
    popUp(found.length ? listOf(found) : text(said.textContent), whole.getCenter());
  }

  function refresh() {
    show(chooser?.value ?? 0);
    const same = plan.customers.findIndex(own => own[5].at(-1) === selected);
    same < 0 ? search() : select(same);
  }

  input.oninput = search;
  if (chooser) chooser.onchange = refresh;
  // After Back, the browser puts the controls as they were only once the page is shown.
  addEventListener("pageshow", () => setTimeout(refresh));
  refresh();
}
