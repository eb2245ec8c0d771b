// duckdb.cjs QUERY FOLDER: runs a query on the folder's *.facts and prints its rows.
// The query's own microseconds, without start-up and loading, go to the file own-time.
const fs = require("node:fs");
const path = require("node:path");
const { DuckDBInstance } = require("@duckdb/node-api");

async function main(queryFile, folder) {
  const instance = await DuckDBInstance.create(":memory:");
  const connection = await instance.connect();
  for (const file of fs.readdirSync(folder).filter((name) => name.endsWith(".facts"))) {
    const rows = `read_csv('${path.join(folder, file)}', header = true, sep = '\t')`;
    await connection.run(`CREATE TABLE "${path.parse(file).name}" AS SELECT * FROM ${rows}`);
  }
  const query = fs.readFileSync(queryFile, "utf8");
  const began = process.hrtime.bigint();
  const result = await connection.runAndReadAll(query);
  fs.writeFileSync("own-time", `${(process.hrtime.bigint() - began) / 1000n}\n`);
  for (const row of result.getRows()) console.log(row.join(","));
}

main(process.argv[2], process.argv[3]);
