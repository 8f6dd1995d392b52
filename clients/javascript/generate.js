// Writes what the package takes from the .proto files: generated/schema.json, and their types in messages.d.ts.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const here = fileURLToPath(new URL(".", import.meta.url));
const protos = join(here, "../../proto");

// `npm install FOLDER` and `npm pack` run this script without installing what it needs.
if (!canResolve("protobufjs", "zeromq", "typescript")) {
  const flags = ["--include=dev", "--ignore-scripts", "--no-package-lock", "--no-global", "--no-dry-run"];
  execFileSync("npm", ["install", "--prefix", here, ...flags], { stdio: ["ignore", 2, 2] });
}
const { default: protobuf } = await import("protobufjs");

/** @param {string[]} packages */
function canResolve(...packages) {
  try {
    return packages.every((name) => createRequire(import.meta.url).resolve(name));
  } catch {
    return false;
  }
}

/** @param {import("protobufjs").ReflectionObject} item */
function documentation(item, indent = "") {
  return item.comment ? `/** ${item.comment.replaceAll("\n", " ")} */\n${indent}` : "";
}

/** @param {import("protobufjs").Field} field */
function elementType({ resolvedType, type }) {
  if (resolvedType instanceof protobuf.Enum) return Object.keys(resolvedType.values).map((v) => `"${v}"`).join(" | ");
  if (resolvedType) return resolvedType.name;
  if (type.endsWith("64")) return "bigint";
  return { bool: "boolean", string: "string", bytes: "Uint8Array" }[type] ?? "number";
}

/** @param {import("protobufjs").Field} field */
function declareField(field) {
  const element = elementType(field);
  const name = `  ${documentation(field, "  ")}${field.name}`;
  if (field.map) return `${name}: Record<string, ${element}>;`;
  if (field.repeated) return `${name}: Array<${element}>;`;
  if (field.partOf) return `${name}?: ${element};`;
  return `${name}: ${element}${field.resolvedType instanceof protobuf.Type ? " | null" : ""};`;
}

/** @param {import("protobufjs").Type} type */
function declareMessage(type) {
  return [`${documentation(type)}export interface ${type.name} {`, ...type.fieldsArray.map(declareField), "}\n"];
}

const root = new protobuf.Root();
root.resolvePath = (/** @type {string} */ _, /** @type {string} */ file) => join(protos, file);
const files = readdirSync(join(protos, "reckon/v1")).map((name) => `reckon/v1/${name}`);
root.loadSync(files, { keepCase: true, alternateCommentMode: true }).resolveAll();
const { nestedArray } = /** @type {import("protobufjs").Namespace} */ (root.lookup("reckon.v1"));
const declarations = nestedArray.flatMap((item) => (item instanceof protobuf.Type ? declareMessage(item) : []));

mkdirSync(join(here, "generated"), { recursive: true });
writeFileSync(join(here, "generated/schema.json"), JSON.stringify(root.toJSON()));
writeFileSync(join(here, "generated/messages.d.ts"), declarations.join("\n"));
