/** The usual preparation: the job in one format, and `npm install`. */
export const withNpm =
  (format, ...installArguments) =>
  (project) => {
    project.addJob(format);
    return project.install(...installArguments);
  };
