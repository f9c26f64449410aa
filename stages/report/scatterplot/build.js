// Rebuilds bundle.js and LICENSES.txt, which the report embeds: npm ci && npm run build
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

await build({
  stdin: { contents: 'export { default as create, createRenderer } from "regl-scatterplot";', resolveDir: "." },
  bundle: true,
  minify: true,
  format: "iife",
  globalName: "reglScatterplot",
  target: "es2020",
  legalComments: "eof",
  outfile: "bundle.js",
});

const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"));
const notices = Object.entries(packages)
  .filter(([folder, { dev }]) => folder && !dev)
  .map(([folder, { version }]) => {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    const text = readFileSync(`${folder}/${file}`, "utf8").replaceAll("\r", "").trim();
    return `== ${folder.replace("node_modules/", "")} ${version} ==\n\n${text}\n`;
  });
writeFileSync("LICENSES.txt", notices.join("\n"));
