// Starts Swagger UI. The document names the sources, so a server with tokens wants one first.

const DOCUMENT = new URL("openapi.json", location.href).href;
const form = document.getElementById("token-form");
const field = document.getElementById("token");

async function start(token) {
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  // A token that no header can hold makes `fetch` throw, and is as wrong as any other.
  const response = await fetch(DOCUMENT, { headers }).catch(() => null);
  if (token ? !response?.ok : response?.status === 401) {
    const reason = token ? "The server did not accept that token." : "This server wants a token.";
    document.getElementById("token-reason").textContent = reason;
    form.hidden = false;
    field.select();
    return;
  }
  form.hidden = true;
  const ui = SwaggerUIBundle({
    url: DOCUMENT,
    dom_id: "#swagger-ui",
    tryItOutEnabled: true,
    displayRequestDuration: true,
    requestInterceptor(request) {
      if (request.loadSpec) Object.assign(request.headers, headers);
      return request;
    },
    onComplete: () => token && ui.preauthorizeApiKey("token", token),
  });
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  start(field.value.trim());
});
start();
