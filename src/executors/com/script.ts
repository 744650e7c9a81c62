import type { ComStep } from '../../model/bindings/desktop.js';
import { BridgeError } from '../../model/errors.js';
import type { ValueTemplate } from '../../model/template.js';

/**
 * The standard streams are opened as bytes, because the console's own readers use a legacy code page. A null argument
 * becomes `[Type]::Missing`. The script has no double quote, so it survives the command line unchanged.
 */
const PROLOGUE = `$ErrorActionPreference = 'Stop'
$ProgressPreference = 'SilentlyContinue'
$utf8 = New-Object System.Text.UTF8Encoding $false
function Send-Text($stream, [string]$text) { $bytes = $utf8.GetBytes($text); $stream.Write($bytes, 0, $bytes.Length); $stream.Flush() }
try {
$reader = New-Object System.IO.StreamReader ([Console]::OpenStandardInput()), $utf8
$values = (ConvertFrom-Json $reader.ReadToEnd()).values
for ($i = 0; $i -lt $values.Length; $i++) { if ($null -eq $values[$i]) { $values[$i] = [Type]::Missing } }
$named = @{}
$result = $null`;

const EPILOGUE = `if ($result -is [Reflection.Missing]) { $result = $null }
if ($null -ne $result -and $result -isnot [string]) { $result = ConvertTo-Json -InputObject $result -Compress -Depth 1 -WarningAction SilentlyContinue }
Send-Text ([Console]::OpenStandardOutput()) $result
} catch {
$cause = $_.Exception.GetBaseException()
Send-Text ([Console]::OpenStandardError()) ('{0} (0x{1:X8}, {2})' -f $cause.Message, $cause.HResult, $_.FullyQualifiedErrorId)
exit 1
}`;

/**
 * Compiles steps to PowerShell. Every value, even a literal, is an element of `$values`, which arrives on stdin;
 * `inputs` holds the template for each. A name that no step has set refers to a new `defaultProgId` object.
 */
export function compileSteps(steps: ComStep[], defaultProgId?: string): { script: string; inputs: ValueTemplate[] } {
  const inputs: ValueTemplate[] = [];
  const lines: string[] = [];
  const known = new Set<string>();
  const value = (template: ValueTemplate): string => `$values[${inputs.push(template) - 1}]`;
  const assign = (name: string, expression: string): void => {
    known.add(name.toLowerCase());
    lines.push(`$named[${quote(name)}] = ${expression}`);
  };
  const member = (object: string, name: string): string => {
    const [root = '', ...path] = `${object}.${name}`.split('.');
    if (!known.has(root.toLowerCase())) assign(root, create(defaultProgId, root));
    return `$named[${quote(root)}].${path.map(quote).join('.')}`;
  };

  for (const step of steps) {
    if (step.action === 'return') {
      lines.push(`$result = ${value(step.value)}`);
      break;
    }
    if (step.action === 'create') {
      assign(step.into, create(step.progId, step.into));
    } else if (step.action === 'set') {
      const [target, given] = [member(step.object, step.property), value(step.value)];
      lines.push(`if (${given} -isnot [Reflection.Missing]) { ${target} = ${given} }`, '$result = $null');
    } else {
      const target = member(step.object, step.action === 'get' ? step.property : step.method);
      lines.push(`$result = ${target}${step.action === 'call' ? `(${step.args.map(value).join(', ')})` : ''}`);
      if (step.into !== undefined) assign(step.into, '$result');
    }
  }
  return { script: [PROLOGUE, ...lines, EPILOGUE].join('\n'), inputs };
}

function create(progId: string | undefined, name: string): string {
  if (progId !== undefined) return `New-Object -ComObject ${quote(progId)}`;
  throw new BridgeError('EXECUTION_ERROR', `A step acts on "${name}", which no step creates. Correct the descriptor.`);
}

function quote(name: string): string {
  if (/^[\p{L}\p{M}\p{N}_.-]+$/u.test(name)) return `'${name}'`;
  throw new BridgeError(
    'EXECUTION_ERROR',
    `"${name}" cannot be the name of a COM object or member. Correct the descriptor.`,
  );
}
