"""Lists the commands, with their arguments and flags."""

from typer.main import get_command

from busroute.cli.app import app


def flags():
    root = get_command(app)
    for name, command in {"busroute": root, **root.commands}.items():
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        for count in range(sum(one.required for one in arguments), len(arguments) + 1):
            yield f"{name} with {count} arguments"
        for option in command.params:
            if option in arguments:
                continue
            for flag in (*option.opts, *option.secondary_opts):
                yield f"{name} {flag}" if option.is_flag else f"{name} {flag} VALUE"


if __name__ == "__main__":
    print(*flags(), sep="\n")
