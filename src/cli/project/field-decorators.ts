import type * as Babel from "@babel/types";

interface ProgramPath {
  traverse(visitor: { ClassBody(path: { node: Babel.ClassBody }): void }): void;
}

/**
 * A Babel plugin that applies the decorators of fields as TypeScript's `experimentalDecorators` does. jiti's own
 * transform refuses `@Expose() id!: number`, and makes a constructor that throws of `@Expose() id = 0`.
 */
export function fieldDecorators({ types }: { types: typeof Babel }): object {
  const callsFor = (field: Babel.ClassProperty): Babel.Statement[] => {
    const { decorators, key, computed } = field;
    field.decorators = null;
    const holder = (): Babel.Expression =>
      field.static
        ? types.thisExpression()
        : types.memberExpression(types.thisExpression(), types.identifier("prototype"));
    const name = (): Babel.Expression =>
      key.type === "Identifier" && !computed ? types.stringLiteral(key.name) : types.cloneNode(key);
    return (decorators ?? [])
      .toReversed()
      .map(({ expression }) => types.expressionStatement(types.callExpression(expression, [holder(), name()])));
  };
  const ClassBody = ({ node }: { node: Babel.ClassBody }): void => {
    const calls = node.body.flatMap((member) => (member.type === "ClassProperty" ? callsFor(member) : []));
    if (calls.length > 0) node.body.push(types.staticBlock(calls));
  };
  // From the program, so that it comes before the other plugins reach a class.
  return { visitor: { Program: (path: ProgramPath): void => path.traverse({ ClassBody }) } };
}
