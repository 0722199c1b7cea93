import css from "@eslint/css";
import js from "@eslint/js";

export default [
  {
    files: ["**/*.js"],
    rules: {
      ...js.configs.recommended.rules,
      // tsc knows the names that browsers and Node define.
      "no-undef": "off",
      eqeqeq: "error",
      "prefer-const": "error",
      // The program's text must never be read as markup.
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property })),
      ],
    },
  },
  {
    files: ["**/*.css"],
    language: "css/css",
    plugins: { css },
    rules: {
      "css/no-empty-blocks": "error",
      "css/no-invalid-at-rules": "error",
      // The variables are defined in another file.
      "css/no-invalid-properties": ["error", { allowUnknownVariables: true }],
    },
  },
];
