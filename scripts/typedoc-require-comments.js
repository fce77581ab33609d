// A TypeDoc plugin that warns of each public name with no comment. TypeDoc's own check also asks for one on every
// member of a type that is written in place, as in `{ ok, issues }`.
import { Application, ReflectionKind } from "typedoc";

const HOLDERS = ReflectionKind.Module | ReflectionKind.Class | ReflectionKind.Interface;

function isPublicName(reflection) {
  if (!reflection.isDeclaration() || reflection.kindOf(ReflectionKind.Constructor | ReflectionKind.Reference))
    return false;
  const { parent } = reflection;
  const isBuilder = parent.kindOf(ReflectionKind.TypeLiteral) && parent.parent.name === "t";
  return parent.kindOf(HOLDERS) || isBuilder;
}

function hasComment(reflection) {
  const signatures = [...reflection.getAllSignatures(), ...(reflection.type?.declaration?.signatures ?? [])];
  return [reflection, ...signatures].some(({ comment }) => comment?.summary.length > 0);
}

export function load(app) {
  app.on(Application.EVENT_VALIDATE_PROJECT, (project) => {
    for (const reflection of Object.values(project.reflections))
      if (isPublicName(reflection) && !hasComment(reflection))
        app.logger.warn(`${reflection.getFriendlyFullName()} has no doc comment`);
  });
}
