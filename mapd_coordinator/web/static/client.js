// Requests with this tab's access token. It comes in the link, and is taken out of the address at once.

export function takeToken() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token") ?? new URLSearchParams(location.search).get("token");
  if (given === null) return false;
  setToken(given);
  history.replaceState(null, "", location.pathname);
  return true;
}

export const setToken = (token) => sessionStorage.setItem("token", token.trim());
export const hasToken = () => Boolean(sessionStorage.getItem("token"));

// Throws an Error with the cause, and with `status` if there was an answer.
export async function request(method, path, body, signal = AbortSignal.timeout(30_000)) {
  const token = String.fromCharCode(...new TextEncoder().encode(sessionStorage.getItem("token") ?? ""));
  const options = { method, signal, headers: { Authorization: `Bearer ${token}` }, body: JSON.stringify(body) };
  const response = await fetch(path, options).catch(() => {
    throw new Error("no answer came, so it may or may not have taken effect");
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw Object.assign(new Error(problem.detail ?? response.statusText), { status: response.status });
}

export const call = async (...parts) => (await request(...parts)).json();

let toastEnds;
export function toast(text, isBad = false) {
  Object.assign($("toast"), { textContent: text, className: isBad ? "bad" : "" });
  clearTimeout(toastEnds);
  toastEnds = setTimeout(() => ($("toast").textContent = ""), isBad ? 10_000 : 4000);
}
