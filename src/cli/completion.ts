import type { Command } from "commander";

/** Completion scripts, made from the commands themselves so that they cannot go stale. */

function walk(command: Command, path: string[] = []): { path: string; command: Command }[] {
  return [
    { path: path.join(" "), command },
    ...command.commands.flatMap((child) => walk(child, [...path, child.name()])),
  ];
}

const wordsOf = ({ commands, registeredArguments }: Command) => [
  ...commands.map((child) => child.name()),
  ...registeredArguments.flatMap(({ argChoices }) => argChoices ?? []),
];
const flagsOf = ({ options }: Command) => [...options.flatMap(({ long }) => long ?? []), "--help"];
const choicesOf = ({ options }: Command) =>
  options.flatMap(({ long, argChoices }) => (long && argChoices ? [{ long, choices: argChoices.join(" ") }] : []));

function bash(program: Command): string[] {
  // The longest path first, as the first pattern that matches wins.
  const cases = walk(program)
    .reverse()
    .flatMap(({ path, command }) => {
      const line = `"${path && `${path} `}"*`;
      return [
        ...choicesOf(command).map(({ long, choices }) => `    ${line}"${long} ") words="${choices}" ;;`),
        ...(wordsOf(command).length > 0
          ? [
              `    "${path && `${path} `}") words="${wordsOf(command).join(" ")}" flags="${flagsOf(command).join(" ")}" ;;`,
            ]
          : []),
        `    ${line}) flags="${flagsOf(command).join(" ")}" ;;`,
      ];
    });
  return [
    "_grantline() {",
    '  local typed="" words="" flags="" index current="$2"',
    // biome-ignore lint/suspicious/noTemplateCurlyInString: this is shell
    '  for ((index = 1; index < COMP_CWORD; index++)); do typed+="${COMP_WORDS[@]:$index:1} "; done',
    '  case "$typed" in',
    ...cases,
    "  esac",
    '  [[ "$current" == -* ]] && words="$flags"',
    '  COMPREPLY=($(compgen -W "$words" -- "$current"))',
    "}",
    "complete -o default -F _grantline grantline",
  ];
}

function fish(program: Command): string[] {
  const lines = walk(program).flatMap(({ path, command }) => {
    const words = path.split(" ").map((word, index) => `_grantline_word ${index + 2} ${word}`);
    const seen = path ? words.join("; and ") : "__fish_use_subcommand";
    const complete = `complete -c grantline -n '${seen}'`;
    return [
      ...(wordsOf(command).length > 0 ? [`${complete} -a '${wordsOf(command).join(" ")}'`] : []),
      ...flagsOf(command).map((flag) => `${complete} -l ${flag.slice(2)}`),
      ...choicesOf(command).map(({ long, choices }) => `${complete} -l ${long.slice(2)} -x -a '${choices}'`),
    ];
  });
  // By position, as `apply` and `list` each name more than one command.
  return [
    "function _grantline_word; set -l typed (commandline -opc); contains -- $argv[2] $typed[$argv[1]]; end",
    ...lines,
  ];
}

export const COMPLETIONS = {
  bash,
  zsh: (program: Command) => [
    "(( $+functions[compdef] )) || { autoload -U compinit && compinit }",
    "autoload -U +X bashcompinit && bashcompinit",
    ...bash(program),
  ],
  fish,
};
