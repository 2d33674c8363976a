import { hash } from "node:crypto";
import { readFileSync } from "node:fs";
import { packaged } from "../../package.ts";
import type { ReviewReport } from "../access-review.ts";
import { printable } from "../style.ts";
import { pageData } from "./data.ts";

// A browser reads CRLF as LF before it checks a hash.
const asset = (name: string) => readFileSync(packaged("dist/assets", name), "utf8").replaceAll("\r\n", "\n");
const allowed = (source: string) => `'sha256-${hash("sha256", source, "base64")}'`;

/** One file that needs nothing else. Users' text is only ever in the JSON, which the script puts in text nodes. */
export function reviewHtml(report: ReviewReport): string {
  const [style, script] = [asset("page.css"), asset("page.js")];
  const data = JSON.stringify(pageData(report), (_, value) => (typeof value === "string" ? printable(value) : value));
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${allowed(style)}; script-src ${allowed(script)}; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Access review, ${(report.at ?? report.generatedAt).slice(0, 10)}</title>
<style>${style}</style>
</head>
<body>
<noscript>This report needs JavaScript. grantline report --format csv writes the grants as a table.</noscript>
<script type="application/json" id="data">${data.replaceAll("<", "\\u003c")}</script>
<script type="module">${script}</script>
</body>
</html>
`;
}
