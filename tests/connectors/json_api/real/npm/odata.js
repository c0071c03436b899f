// The table travel_hotels as an OData service of SAP CAP. Takes a port and a PostgreSQL URL.
const cds = require("@sap/cds");
const express = require("express");

const MODEL = `
  service travel {
    @cds.query.limit: { default: 40, max: 40 }
    entity Hotels { key ID: Integer; name: String; price: Double; }
  }`;

async function serve(port, { hostname, port: dbPort, username, password }) {
  const credentials = { host: hostname, port: dbPort, user: username, password, database: "postgres" };
  cds.model = cds.compile.for.nodejs(cds.compile.to.csn(MODEL));
  cds.env.requires.auth = { kind: "dummy" };
  cds.db = await cds.connect.to("db", { impl: "@cap-js/postgres", kind: "postgres", credentials });
  const app = express();
  await cds.serve("all").from(cds.model).in(app);
  app.listen(port, "127.0.0.1");
}

serve(Number(process.argv[2]), new URL(process.argv[3]));
