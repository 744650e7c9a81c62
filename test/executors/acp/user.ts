/** A user who gives the listed answers in turn. The first choice of a question is always the refusal. */
export function userWhoSays(...answers) {
  const asked = [];
  const elicit = ({ message, requestedSchema }) => {
    asked.push(message);
    return {
      action: 'accept',
      content: { decision: requestedSchema.properties.decision.enum[answers.shift() === 'yes' ? 1 : 0] },
    };
  };
  return { asked, elicit };
}
