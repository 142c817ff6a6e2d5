# wallet_address is the wallet of the latest sign-in. A person can link several, so only sub says who they are.
class User < ActiveRecord::Base
  PERMISSIONS = { 'editors' => %i[read_drafts] }.freeze

  def self.from_claims(claims)
    find_or_create_by!(sub: claims['sub']).tap do |user|
      # Someone in no group has no claim.
      user.update!(wallet_address: claims['wallet_address'], groups: claims.fetch('groups', []))
    end
  end

  def can?(permission)
    groups.any? { |group| PERMISSIONS[group]&.include?(permission) }
  end
end
