
// A live page fetches itself and changes only what differs. Its elements stay, and with them the
// reader's switches, folds, scrolling and focus.
function patch(shown, fresh) {
  if (shown.isEqualNode(fresh)) return;
  if (shown.nodeType !== Node.ELEMENT_NODE) return void (shown.nodeValue = fresh.nodeValue);
  for (const name of shown.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) shown.removeAttribute(name);
  }
  for (const {name, value} of fresh.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  const left = [...shown.childNodes];
  for (const child of [...fresh.childNodes]) {
    // An element with a data-key is found again even if what came before it has gone.
    const key = child.dataset?.key;
    const candidates = key === undefined ? left.slice(0, 1) : left;
    const match = candidates.findIndex(node => node.nodeName === child.nodeName && node.dataset?.key === key);
    if (match < 0) {
      shown.insertBefore(child, left[0] ?? null);
    } else {
      left.splice(0, match).forEach(gone => gone.remove());
      patch(left.shift(), child);
    }
  }
  left.forEach(gone => gone.remove());
}

const offline = document.getElementById("offline");
let shownVersion;
async function refresh() {
  try {
    const reply = await fetch(location.origin + "/", {cache: "no-cache", signal: AbortSignal.timeout(60000)});
    if (!reply.ok) throw new Error(reply.statusText);
    const version = reply.headers.get("ETag");
    if (version !== shownVersion) {
      const fresh = new DOMParser().parseFromString(await reply.text(), "text/html");
      patch(document.querySelector("main"), fresh.querySelector("main"));
      document.querySelectorAll(".folded").forEach(arrange);
      readAgain();
      document.title = fresh.title;
      shownVersion = version;
    }
    offline.hidden = true;
  } catch {
    offline.hidden = false;
  }
  setTimeout(refresh, 1000);
}
if (offline) setTimeout(refresh, 1000);
