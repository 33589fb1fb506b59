// The controls, and which view they show. The address holds the site, so Back and links work.

const windMap = report.map && new WindMap(report.map);
const lone = report.ids.length === 1;
let latest = 0;

function chosenSite() {
  return lone ? 0 : report.ids.indexOf(new URLSearchParams(location.hash.slice(1)).get("site"));
}

const choices = () => ({
  site: chosenSite(), quantity: $("#quantity").value, period: +$("#period").value, height: +$("#height").value,
});

function offer(selector, options) {
  refill($(selector), options.map(([value, label]) => html("option", { value }, label)));
}

// Draws the text and the ranking. The other parts wait for data, and are returned by their selectors.
function drawOverview(state) {
  const { quantity, period, height } = state;
  $("#summary").textContent = report.summaries[height];
  drawRanking(state);
  if (!windMap) return { "#map": compareSites(report.quantities[quantity], period, height) };
  const parts = { "#map": windMap.draw(quantity, report.quantities[quantity], period, height) };
  if (report.trust) {
    showVerdict(state);
    parts["#trust .cards"] = drawTrust(windMap, state);
  }
  return parts;
}

async function sitePage(state) {
  const { quantity, period, height } = state;
  return drawSite(state, lone && await windMap?.draw(quantity, report.quantities[quantity], period, height));
}

async function show() {
  const turn = ++latest;
  const site = chosenSite();
  const periods = site < 0 ? report.periods.length : report.sitePeriods;
  for (const option of $("#period").options) option.disabled = option.index >= periods;
  if ($("#period").selectedIndex >= periods) $("#period").selectedIndex = 0;
  $("#view").value = site;
  $("#quantity").parentElement.hidden = site >= 0;
  $("#tip").hidden = true;
  const state = choices();
  $("main").setAttribute("aria-busy", true);
  const parts = site < 0 ? drawOverview(state) : { "#site": sitePage(state) };
  const drawn = await Promise.all(Object.values(parts));
  // A later choice may have overtaken this one while its data was inflated.
  if (turn !== latest) return;
  Object.keys(parts).forEach((selector, i) => refill($(selector), drawn[i]));
  $("#overview").hidden = site >= 0;
  $("#site").hidden = site < 0;
  $("main").setAttribute("aria-busy", false);
}

function start() {
  const sites = report.names.map((name, site) => [site, name]).sort((a, b) => byName(a[1], b[1]));
  offer("#view", [[-1, "Overview"], ...sites]);
  offer("#height", report.heights.map((height, i) => [i, `${height} m`]));
  $("#height").value = report.firstHeight;
  offer("#period", report.periodNames.map((name, i) => [i, name]));
  offer("#quantity", Object.entries(report.quantities)
    .filter(([, { words }]) => !words.length)
    .map(([name, { label }]) => [name, label]));
  $("#view").parentElement.hidden = $("#overview").hidden = lone;
  $("#period").parentElement.hidden = report.periods.length === 1;
  $("#trust").hidden = !(report.trust && windMap);

  for (const selector of ["#quantity", "#height", "#period"]) $(selector).onchange = show;
  $("#search").oninput = () => drawRanking(choices());
  $("#view").onchange = ({ target }) => { location.hash = target.value < 0 ? "" : siteLink(+target.value); };
  onhashchange = () => show().then(() => scrollTo(0, 0));
  show();
}

start();
