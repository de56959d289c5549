// Reads settings from JSON, however an editor or a shell has saved it.
import { isUtf8 } from "node:buffer";
import { type ParseError, parse, printParseErrorCode, visit } from "jsonc-parser";

const FIXES: Record<string, string> = {
  CommaExpected: "Add a comma before this",
  ColonExpected: "Add a colon after the name",
  ValueExpected: "Add a value",
  CloseBraceExpected: "Add the closing }",
  CloseBracketExpected: "Add the closing ]",
  EndOfFileExpected: "Remove what follows the closing }",
  InvalidEscapeCharacter: "Write each backslash twice",
  UnexpectedEndOfString: "Close the string on the line where it begins",
  UnexpectedEndOfComment: "Close the comment",
  InvalidSymbol: 'Put names and text in straight double quotes, and write numbers plainly, as in { "port": 8787 }',
};

/** `fail` is never told the file's text, which may hold secrets. */
export function readJson(bytes: Buffer, fail: (problem: string, line?: number) => Error): unknown {
  const text = decode(bytes, fail);
  if (text.trim() === "") throw fail("It is empty. Write {} for the defaults.");
  const errors: ParseError[] = [];
  const value: unknown = parse(text, errors, { allowTrailingComma: true });
  const [error] = errors;
  if (error) {
    const fix = FIXES[printParseErrorCode(error.error)] ?? "Check the quotes, commas and brackets there";
    throw fail(`This is not valid JSON. ${fix}.`, text.slice(0, error.offset).split(/\r\n?|\n/).length);
  }
  const seen = new Set<string>();
  visit(text, {
    onObjectProperty(name, _offset, _length, line, _column, parents) {
      const path = [...parents(), name];
      const key = JSON.stringify(path);
      if (name === "__proto__") throw fail(`There is no setting "${path.join(".")}". Remove it.`, line + 1);
      if (seen.has(key)) throw fail(`The setting "${path.join(".")}" is given twice. Keep one.`, line + 1);
      seen.add(key);
    },
  });
  return value;
}

/** JSON begins with ASCII, so a zero byte gives UTF-16 away even without a byte-order mark. */
export function utf16Of(bytes: Buffer): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xfe || bytes[0] === 0) return "utf-16be";
  return bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : undefined;
}

function decode(bytes: Buffer, fail: (problem: string, line?: number) => Error): string {
  const utf16 = utf16Of(bytes);
  const text = new TextDecoder(utf16 ?? "utf-8").decode(bytes);
  if (!text.includes("\0") && (utf16 || isUtf8(bytes))) return text;
  // Guessing a code page would quietly change a secret.
  throw fail(
    "This is neither UTF-8 nor UTF-16. Save the file as UTF-8.",
    text.split(/[\0\ufffd]/)[0]?.split("\n").length,
  );
}
