import { Command } from 'commander';
import { BUILD } from './build';
import { COMMANDS } from './commands';
import { complain } from './terminal';

const AFTERWORD = `
Try \`belay lab\`, or \`belay COMMAND --help\` for options and an example.
Exit status: 0 success, 1 a failure or a finding, 2 bad usage or configuration, 3 the node is starting.`;

/** The program with every command listed, and those in `wanted` loaded and defined. */
export async function createProgram(wanted: readonly string[] = Object.keys(COMMANDS)): Promise<Command> {
  const program = new Command('belay')
    .description('A control plane for PE redundancy, with logs that replay.')
    .version(BUILD)
    .exitOverride()
    .configureOutput({ outputError: (text) => complain(text.trimEnd()) })
    .showHelpAfterError('Add --help to see the usage.')
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .addHelpText('after', AFTERWORD);
  for (const [name, [summary, load]] of Object.entries(COMMANDS)) {
    const command = program.command(name).description(summary);
    if (!wanted.includes(name)) continue;
    const { define, examples } = await load();
    define(
      command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`),
      createProgram,
    );
  }
  return program;
}
