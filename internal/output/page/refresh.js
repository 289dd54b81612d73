let shown = null;
async function refresh() {
  try {
    const reply = await fetch(location.origin + "/", {cache: "no-cache", signal: AbortSignal.timeout(60000)});
    if (!reply.ok) throw new Error(reply.statusText);
    const version = reply.headers.get("ETag");
    if (version !== shown) {
      const fresh = new DOMParser().parseFromString(await reply.text(), "text/html");
      document.querySelector("main").replaceWith(fresh.querySelector("main"));
      document.title = fresh.title;
      shown = version;
    }
    document.getElementById("offline").hidden = true;
  } catch {
    document.getElementById("offline").hidden = false;
  }
  setTimeout(refresh, 1000);
}
setTimeout(refresh, 1000);
