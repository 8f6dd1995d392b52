import js from "@eslint/js";
import globals from "globals";

const page = ["clients/viewer/**"];

export default [
  { ignores: ["build/", "out/", "clients/javascript/generated/"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { ignores: page, languageOptions: { globals: globals.node } },
  { files: page, languageOptions: { globals: globals.browser } },
];
