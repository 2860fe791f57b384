import type { Command } from 'commander';
import { print } from '../terminal';

export const examples = [
  'source <(belay completion bash)',
  'belay completion fish > ~/.config/fish/completions/belay.fish',
];

const flagsOf = ({ options }: Command): string[] => [
  ...options.flatMap(({ long, hidden }) => (long && !hidden ? long : [])),
  '--help',
];
const choicesOf = ({ registeredArguments }: Command): string[] =>
  registeredArguments.flatMap(({ argChoices }) => argChoices ?? []);

function bash(commands: readonly Command[]): string[] {
  return [
    '_belay() {',
    '  local word=${COMP_WORDS[COMP_CWORD]} flags choices',
    '  case ${COMP_WORDS[1]} in',
    ...commands.map(
      (each) => `    ${each.name()}) flags='${flagsOf(each).join(' ')}' choices='${choicesOf(each).join(' ')}' ;;`,
    ),
    '  esac',
    `  if ((COMP_CWORD == 1)); then flags='--help --version' choices='${commands.map((each) => each.name()).join(' ')}'; fi`,
    '  if [[ $word == -* ]]; then choices=$flags; elif ((COMP_CWORD > 2)); then choices=; fi',
    '  COMPREPLY=($(compgen -W "$choices" -- "$word"))',
    '}',
    'complete -o default -F _belay belay',
  ];
}

function fish(commands: readonly Command[]): string[] {
  return commands.flatMap((each) => {
    const within = `complete -c belay -n '__fish_seen_subcommand_from ${each.name()}'`;
    return [
      `complete -c belay -f -n __fish_use_subcommand -a ${each.name()} -d '${each.description().replaceAll("'", "\\'")}'`,
      `${within} ${flagsOf(each)
        .map((flag) => `-l ${flag.slice(2)}`)
        .join(' ')} -a '${choicesOf(each).join(' ')}'`,
    ];
  });
}

const SHELLS = {
  bash,
  zsh: (commands: readonly Command[]) => ['autoload -U +X bashcompinit && bashcompinit', ...bash(commands)],
  fish,
};

export function define(command: Command, wholeProgram: () => Promise<Command>): void {
  command
    .addArgument(command.createArgument('<shell>', 'the shell').choices(Object.keys(SHELLS)))
    .action(async (shell: keyof typeof SHELLS) => print(SHELLS[shell]((await wholeProgram()).commands)));
}
