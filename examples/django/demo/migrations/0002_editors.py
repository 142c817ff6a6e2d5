from django.db import migrations


def add_editors(apps, schema_editor):
    # Django creates a model's permissions only after the last migration.
    content_type = apps.get_model("contenttypes", "ContentType").objects.get_for_model(apps.get_model("demo", "User"))
    permission, _ = apps.get_model("auth", "Permission").objects.get_or_create(
        content_type=content_type, codename="read_drafts", defaults={"name": "Can read drafts"}
    )
    apps.get_model("auth", "Group").objects.create(name="editors").permissions.add(permission)


class Migration(migrations.Migration):
    dependencies = [("demo", "0001_initial"), ("contenttypes", "0002_remove_content_type_name")]
    operations = [migrations.RunPython(add_editors)]
