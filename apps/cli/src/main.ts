#!/usr/bin/env node
import { EXIT, reportFailure } from './exit';
import { createProgram } from './program';

for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    // A node goes on protecting its customers when the reader of its messages has gone.
    if (stream === process.stderr || ['run', 'serve'].includes(process.argv[2] ?? '')) return;
    // A lab has threads with sockets, which it must close first.
    if (process.argv[2] === 'lab') return void process.emit('SIGINT');
    process.exit(error.code === 'EPIPE' ? (process.exitCode ?? EXIT.ok) : reportFailure(error));
  });
}

try {
  const words = process.argv.slice(2);
  const program = await createProgram(words.filter((word) => word !== 'help').slice(0, 1));
  if (words.length === 0) program.outputHelp();
  else await program.parseAsync(words, { from: 'user' });
} catch (error) {
  process.exitCode = reportFailure(error);
}
