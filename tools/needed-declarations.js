import ts from 'typescript';

const leftmost = (name) => (ts.isIdentifier(name) ? name.text : leftmost(name.left ?? name.expression));
const isExported = (statement) => statement.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword);
const namesOf = (statement) => (statement.declarationList?.declarations ?? [statement]).map(({ name }) => name?.text);
const ALL = '*';

/**
 * The declarations that the exports of `entries` depend on, as the text of a .d.ts for each source file. Declaring all
 * that the entries import would take the compiler several times as long: they import a whole gateway.
 */
export function neededDeclarations(entries, options) {
  const program = ts.createProgram(entries, options);
  const modules = new Map();

  function moduleOf(file) {
    if (!modules.has(file)) {
      let text = '';
      const { diagnostics } = program.emit(
        program.getSourceFile(file),
        (_, emitted) => (text = emitted),
        undefined,
        true,
      );
      if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
      const { statements } = ts.createSourceFile('module.d.ts', text, ts.ScriptTarget.Latest, true);
      modules.set(file, { statements, asked: new Set(), kept: new Set() });
    }
    return modules.get(file);
  }

  function needFrom(specifier, file, name) {
    const { resolvedModule } = ts.resolveModuleName(specifier.text, file, options, ts.sys);
    if (!resolvedModule || resolvedModule.isExternalLibraryImport)
      throw new Error(
        `The package's types would need ${specifier.text}, which users lack, through ${name} in ${file}.`,
      );
    need(resolvedModule.resolvedFileName, name);
  }

  function needReferences(file, node) {
    if (ts.isImportTypeNode(node))
      needFrom(node.argument.literal, file, node.qualifier ? leftmost(node.qualifier) : ALL);
    const name = node.typeName ?? node.exprName ?? (ts.isExpressionWithTypeArguments(node) && node.expression);
    if (name) need(file, leftmost(name));
    ts.forEachChild(node, (child) => needReferences(file, child));
  }

  /** Keeps the part of an import or export statement that binds `name`. */
  function needBinding(file, statement, name, kept) {
    const { moduleSpecifier: from, exportClause, importClause } = statement;
    const clause = exportClause ?? importClause?.namedBindings;
    for (const element of clause?.elements ?? (clause ? [clause] : [])) {
      if (element.name.text !== name && !(name === ALL && exportClause)) continue;
      const own = clause.elements ? (element.propertyName ?? element.name).text : ALL;
      const keywords = `${exportClause ? 'export' : 'import'}${(importClause ?? statement).isTypeOnly ? ' type' : ''}`;
      const bound = clause.elements ? `{ ${element.getText()} }` : element.getText();
      kept.add(`${keywords} ${bound}${from ? ` from ${from.getText()}` : ''};`);
      if (from) needFrom(from, file, own);
      else need(file, own);
    }
  }

  function need(file, name) {
    const { statements, asked, kept } = moduleOf(file);
    if (asked.has(name)) return;
    asked.add(name);
    for (const statement of statements) {
      if (ts.isImportDeclaration(statement) || ts.isExportDeclaration(statement))
        needBinding(file, statement, name, kept);
      else if (name === ALL ? isExported(statement) : namesOf(statement).includes(name)) {
        kept.add(statement.getFullText());
        needReferences(file, statement);
      }
    }
  }

  for (const entry of entries) need(entry, ALL);
  return new Map(Array.from(modules, ([file, { kept }]) => [file, [...kept, 'export {};'].join('\n')]));
}
